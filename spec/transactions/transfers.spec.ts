import { describeOnEachDriver } from './backends.js';
import { subjectOf } from './suites/subject.js';
import { transfers } from './suites/transfers.js';

describeOnEachDriver('concurrent transfers', (fixture) => transfers(subjectOf(fixture), 2000));
