import type { HttpAdapterHost } from '@nestjs/core';
import { toError } from '../../errors/report.js';
import type { Container } from '../../index.js';
import { keyNamed } from '../http/fastify-route.js';
import { fastifyRequestScope, requestScope, type RequestScopeOptions } from '../http/index.js';

interface Fastify {
  register(plugin: unknown): { after(callback: () => void): void };
  [key: symbol]: { onRequest: unknown[] } | undefined;
}

/**
 * Mounts the request scope as soon as there is a server, and so ahead of `app.use()`. A testing
 * module gets its server late, and a standalone application never does.
 */
export function mountRequestScope(
  host: HttpAdapterHost,
  container: Container,
  options: RequestScopeOptions<unknown, unknown>,
): void {
  if (host.init$ === undefined) {
    throw toError({
      code: 'UNSUPPORTED_VERSION',
      fact: 'ProxybeansModule needs @nestjs/core 11.1.4 or later.',
      fix: 'Upgrade the @nestjs packages.',
    });
  }
  host.init$.subscribe(() => {
    const adapter = host.httpAdapter as HttpAdapterHost['httpAdapter'] | null | undefined;
    if (adapter?.getType() === 'fastify') {
      const fastify = adapter.getInstance<Fastify>();
      fastify
        .register(fastifyRequestScope(container, options))
        .after(() => runNewestHookFirst(fastify));
    } else {
      adapter?.use(requestScope(container, options));
    }
  });
}

/**
 * Nest adds the hook that runs all middleware before it builds any module, and Fastify has no public
 * way to put a hook ahead of another.
 */
function runNewestHookFirst(fastify: Fastify): void {
  const key = keyNamed(fastify, 'fastify.hooks');
  const hooks = key && fastify[key]?.onRequest;
  hooks?.unshift(hooks.pop());
}
