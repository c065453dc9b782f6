export { inRollback } from './in-rollback.js';
export { mockBean } from './mock-bean.js';
export { recordAdvice, type AdviceRecording, type RecordedCall } from './record-advice.js';
export { RecordingDriver } from './recording-driver.js';
export { spyBeans, type BeanSpies } from './spy-beans.js';
