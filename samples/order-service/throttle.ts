import { Injectable, property, type Invocation } from 'proxybeans';
import { RequestLog } from './request-log.js';

/** An interceptor that lets only so many calls run at once. The rest wait their turn. */
@Injectable({ deps: [RequestLog, property('concurrentOrders', { parse: Number })] })
export class Throttle {
  readonly #waiting: (() => void)[] = [];
  #running = 0;

  constructor(
    private readonly log: RequestLog,
    private readonly limit: number,
  ) {}

  async invoke(call: Invocation): Promise<unknown> {
    if (this.#running < this.limit) this.#running++;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      this.log.note(`[Throttle] admits ${call.signature}, ${this.#running} running`);
      return await call.proceed();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#running--;
    }
  }
}
