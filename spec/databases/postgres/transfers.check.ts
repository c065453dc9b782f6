import { describeOnEachDriver } from '../../transactions/backends.js';
import { subjectOf } from '../../transactions/suites/subject.js';
import { transfers } from '../../transactions/suites/transfers.js';

describeOnEachDriver('many concurrent transfers', (fixture) => transfers(subjectOf(fixture), 2000));
