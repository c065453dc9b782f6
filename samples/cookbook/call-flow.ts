// Advise a call only beneath another annotated method, and memoise a builder's own calls.
import { AopContext, Around, Aspect, Container, createAnnotation } from 'proxybeans';
import { Injectable, pointcut, type Invocation } from 'proxybeans';
import { cache, Cacheable } from 'proxybeans/advice';

export const DryRun = createAnnotation('DryRun');

@Injectable()
export class Outbox {
  async send(to: string) {
    return `sent to ${to}`;
  }
}

@Aspect()
export class Rehearsal {
  @Around(pointcut.method(Outbox, 'send').and(pointcut.cflowbelow(DryRun)))
  async pretend(call: Invocation) {
    return `would send to ${call.args[0]}`;
  }
}

@Injectable({ deps: [Outbox] })
export class Campaign {
  constructor(private readonly outbox: Outbox) {}

  async launch(to: string) {
    await new Promise(setImmediate);
    return this.outbox.send(to);
  }

  @DryRun()
  preview(to: string) {
    return this.launch(to);
  }
}

/** `this.schema()` would be a self-call, which no advice sees. The proxy is the way back in. */
@Injectable({ scope: 'prototype' })
@Cacheable()
export class SiteBuilder {
  readonly built: string[] = [];

  schema() {
    this.built.push('schema');
    return { tables: ['books'] };
  }

  api() {
    this.built.push('api');
    return { schema: AopContext.currentProxy(this).schema() };
  }

  site() {
    this.built.push('site');
    const self = AopContext.currentProxy(this);
    return { api: self.api(), schema: self.schema() };
  }
}

if (process.argv[1] === import.meta.filename) {
  const container = new Container().register(Rehearsal, cache());
  console.log(await container.get(Campaign).preview('ada'));
  console.log(await container.get(Campaign).launch('ada'));
  const builder = container.get(SiteBuilder);
  builder.site();
  builder.site();
  console.log('Built:', builder.built.join(', '));
}
