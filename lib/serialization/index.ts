export { deserialize } from './deserialize.js';
export { addedKeys, bytesOf, describeInstance, kindOf, type Kind } from './kinds.js';
export { serialize } from './serialize.js';
