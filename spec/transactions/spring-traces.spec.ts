import { expect } from 'chai';
import { readCases } from '../support/traces.js';
import { describeOnEachDriver } from './backends.js';
import { springTraces } from './suites/spring-traces.js';
import { subjectOf } from './suites/subject.js';

describe('the transaction traces recorded from Spring', () => {
  it('are 198', () => expect(readCases('transactions')).to.have.length(198));
});

describeOnEachDriver('transactions, against traces recorded from Spring', (fixture) =>
  springTraces(subjectOf(fixture)),
);
