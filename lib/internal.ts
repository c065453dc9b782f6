// All that the test kit and the tools know of the library beyond its public API.

export { hasClassSyntax, isObject, prototypeOf } from './annotation/classes.js';
export { counted, findingsText, summaryText, traitsOf } from './container/diagnostics/text.js';
