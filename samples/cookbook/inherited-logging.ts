// Log calls through a repeatable annotation that stands on an abstract base class.
import { Aspect, Before, Container, createAnnotation, Injectable } from 'proxybeans';
import type { JoinPoint } from 'proxybeans';

export const LogTo = createAnnotation<string>('LogTo', { repeatable: true });

@Aspect()
export class Logging {
  readonly lines: string[] = [];

  @Before(LogTo)
  log(call: JoinPoint) {
    for (const channel of call.annotations(LogTo)) {
      this.lines.push(`[${channel}] ${call.signature}(${call.args.join(', ')})`);
    }
  }
}

@LogTo('audit')
@LogTo('debug')
export abstract class Account {
  abstract withdraw(amount: number): void;

  /** A method's own annotations take the place of the class's. */
  @LogTo('security')
  close() {}
}

@Injectable()
export class Savings extends Account {
  balance = 100;

  withdraw(amount: number) {
    this.balance -= amount;
  }
}

if (process.argv[1] === import.meta.filename) {
  const container = new Container().register(Logging, Savings);
  container.get(Account).withdraw(30);
  container.get(Account).close();
  console.log(container.get(Logging).lines.join('\n'));
}
