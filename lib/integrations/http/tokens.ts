import type { IncomingMessage, ServerResponse } from 'node:http';
import { token, type NamedToken } from '../../index.js';

/** The request being served: Express's `req`, or Fastify's `request.raw`. */
export const HttpRequest: NamedToken<IncomingMessage> = token('HttpRequest', { scope: 'request' });

/** The response being written: Express's `res`, or Fastify's `reply.raw`. */
export const HttpResponse: NamedToken<ServerResponse> = token('HttpResponse', { scope: 'request' });
