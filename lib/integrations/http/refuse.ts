import { STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import { Exchange } from './exchange.js';

function answer(request: IncomingMessage, response: ServerResponse, status: 500 | 503): void {
  // A failed attempt at one of these statuses leaves Node sure that the response has no body.
  const { statusCode } = response;
  const body =
    statusCode < 200 || statusCode === 204 || statusCode === 304 ? '' : STATUS_CODES[status]!;
  // A 503 comes before any handler, so its headers are the server's own, such as those for CORS.
  const stale = status === 500 ? response.getHeaderNames() : ['content-encoding'];
  for (const name of stale) response.removeHeader(name);
  response.sendDate = true;
  if (request.httpVersionMajor !== 2) {
    response.statusMessage = STATUS_CODES[status]!;
    response.chunkedEncoding = false;
    response.setHeader('connection', 'close');
  }
  response.writeHead(status, { 'content-type': 'text/plain', 'content-length': body.length });
  response.end(body);
}

/** Answers with a bare status, or cuts off an answer that has begun. It never throws. */
export function refuse(
  request: IncomingMessage,
  response: ServerResponse,
  status: 500 | 503,
): void {
  if (response.writableEnded) return;
  try {
    if (response.headersSent) response.destroy();
    else answer(request, response, status);
  } catch {
    Exchange.of(request)?.expectNoAnswer();
    response.destroy();
  }
}
