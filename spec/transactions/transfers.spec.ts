import { describeOnEachDriver } from './backends.js';
import { subjectOf } from './suites/subject.js';
import { transfers } from './suites/transfers.js';

// spec/databases/postgres/transfers.check.ts makes 2,000.
describeOnEachDriver('concurrent transfers', (fixture) => transfers(subjectOf(fixture), 300));
