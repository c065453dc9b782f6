// The comment below reaches the declarations, so that they compile without @types/sinon too.
/* eslint-disable @typescript-eslint/ban-ts-comment */
// prettier-ignore
/** @ts-ignore */
export type { SinonSandbox, SinonSpy, SinonStub, SinonStubbedFunction, SinonStubbedInstance } from 'sinon';
