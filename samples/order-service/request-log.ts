import { Injectable, PreDestroy, token, type Invocation } from 'proxybeans';
import { Transaction } from 'proxybeans/transactions';

/** Each request brings its own. */
export const RequestId = token<string>('RequestId', { scope: 'request' });
/** Where a request's log goes when the request ends. */
export const Print = token<(text: string) => void>('Print');

let logs = 0;

/** What happened in one request. Singletons reach the current one through a scoped proxy. */
@Injectable({ scope: 'request', deps: [RequestId, Print] })
export class RequestLog {
  readonly serial = ++logs;
  readonly #lines: string[] = [];
  readonly #transactions: Transaction[] = [];

  constructor(
    private readonly requestId: string,
    private readonly print: (text: string) => void,
  ) {}

  /** Adds a line, marked with the transaction that the caller is in. */
  note(text: string): void {
    const transaction = Transaction.current();
    this.#add(transaction ? this.#nameOf(transaction) : '', text);
  }

  @PreDestroy()
  flush(): void {
    this.print([`Request ${this.requestId}`, ...this.#lines].join('\n'));
  }

  #nameOf(transaction: Transaction): string {
    const isNew = !this.#transactions.includes(transaction);
    if (isNew) this.#transactions.push(transaction);
    const name = `tx ${this.#transactions.indexOf(transaction) + 1}`;
    if (isNew) {
      transaction.afterCommit(() => this.#add(name, 'COMMIT'));
      transaction.afterCompletion((outcome) => {
        if (outcome === 'rolledBack') this.#add(name, 'ROLLBACK');
      });
    }
    return name;
  }

  #add(transaction: string, text: string): void {
    this.#lines.push(`  ${transaction.padEnd(4)} | ${text}`);
  }
}

/** An interceptor that is a bean, with dependencies of its own. It is for async methods. */
@Injectable({ deps: [RequestLog] })
export class Logged {
  constructor(private readonly log: RequestLog) {}

  async invoke(call: Invocation): Promise<unknown> {
    this.log.note(`[Logged] enters ${call.signature}`);
    try {
      return await call.proceed();
    } finally {
      this.log.note(`[Logged] leaves ${call.signature}`);
    }
  }
}
