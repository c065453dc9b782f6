export { fastifyRequestScope } from './fastify.js';
export { requestScope, withRequestScope } from './node.js';
export type { RequestScopeOptions } from './options.js';
export { HttpRequest, HttpResponse } from './tokens.js';
