// The one program that every runner, compiler and runtime is given. The checks append the few
// lines that hand `cases` to a runner, since the tools disagree on how one file imports another.
import { deepStrictEqual, rejects, strictEqual } from 'node:assert';
import { appendFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  AfterReturning,
  AfterThrowing,
  AopContext,
  Aspect,
  Container,
  Injectable,
  Intercept,
  ProxybeansError,
  token,
} from 'proxybeans';
import type { Interceptor } from 'proxybeans';
import { cache, Cacheable, retry, Retryable } from 'proxybeans/advice';
import { Scheduled, scheduling } from 'proxybeans/scheduling';
import { inRollback, recordAdvice, RecordingDriver } from 'proxybeans/testing';
import { Transactional, TransactionManager } from 'proxybeans/transactions';

let log: string[] = [];
const logged: Interceptor = (call) => {
  log.push(call.signature);
  return call.proceed();
};
/** Under Jest, an array of another realm is not strictly equal to one of the test's. */
const same = (actual: readonly unknown[], expected: unknown[]) =>
  deepStrictEqual(Array.from(actual), expected);

@Injectable()
class Stock {
  @Intercept(logged)
  reserve(sku: string): string {
    return `one ${sku}`;
  }

  reserveItself(sku: string): string {
    return this.reserve(sku);
  }

  async reserveLater(sku: string): Promise<string> {
    await sleep(1);
    return AopContext.currentProxy<Stock>().reserve(sku);
  }
}

const User = token<{ name: string }>('User', { scope: 'request' });

@Injectable({ deps: [User] })
class Greeter {
  user: { name: string };

  constructor(user: { name: string }) {
    this.user = user;
  }

  async greet(): Promise<string> {
    await sleep(1);
    return `Hello, ${this.user.name}`;
  }
}

@Injectable()
class Files {
  read(path: string): Promise<string> {
    return readFile(path, 'utf8');
  }
}

@Aspect()
class Outcomes {
  @AfterReturning('execution(* Files.read(..))')
  returned(): void {
    log.push('returned');
  }

  @AfterThrowing('execution(* Files.read(..))')
  threw(): void {
    log.push('threw');
  }
}

@Injectable()
class Payments {
  tries = 0;

  @Cacheable()
  @Retryable({ attempts: 2 })
  @Transactional()
  async charge(cents: number): Promise<number> {
    if (++this.tries === 1) throw new Error('Declined.');
    return cents;
  }

  @Transactional()
  async refund(): Promise<void> {}
}

function withTransactions() {
  const driver = new RecordingDriver();
  const { providers } = new TransactionManager(driver);
  return { driver, container: new Container().register(providers, retry(), cache()) };
}

const cases: Record<string, () => Promise<void>> = {
  async 'advises calls through the proxy, and no self-call'() {
    const stock = new Container().get(Stock);
    strictEqual(stock.reserveItself('pen'), 'one pen');
    same(log, []);
    strictEqual(await stock.reserveLater('ink'), 'one ink');
    same(log, ['Stock.reserve']);
  },

  async 'keeps concurrent requests apart'() {
    const container = new Container();
    const greeter = container.get(Greeter);
    const greet = (name: string) =>
      container.runInRequest(() => greeter.greet(), { values: [[User, { name }]] });
    same(await Promise.all([greet('Ada'), greet('Bo')]), ['Hello, Ada', 'Hello, Bo']);
    await rejects(greeter.greet(), { code: 'NO_REQUEST' });
    await container.close();
  },

  async "waits for the promises of Node's own modules"() {
    const files = new Container().register(Outcomes).get(Files);
    await rejects(files.read('no-such-file'), { code: 'ENOENT' });
    await files.read('package.json');
    same(log, ['threw', 'returned']);
  },

  async 'shares one state between its entry points'() {
    const { container, driver } = withTransactions();
    await container.start();
    const payments = container.get(Payments);
    same([await payments.charge(5), await payments.charge(5)], [5, 5]);
    same(driver.steps, ['begin', 'rollback', 'begin', 'commit']);
    await container.close();
    await rejects(async () => cache({ misspelt: true } as never), ProxybeansError);
  },

  async 'runs a scheduled method'() {
    let finish!: () => void;
    const hasRun = new Promise<void>((resolve) => (finish = resolve));
    @Injectable()
    class Sweeper {
      @Scheduled({ fixedDelay: 60_000, initialDelay: 1 })
      sweep(): void {
        log.push('swept');
        finish();
      }
    }
    const container = new Container().register(scheduling(), Sweeper);
    await container.start();
    await hasRun;
    await container.close();
    same(log, ['swept']);
  },

  async 'rolls a test back'() {
    const { container, driver } = withTransactions();
    await inRollback(container, () => container.get(Payments).refund());
    same(driver.steps, ['begin', 'rollback']);
  },

  async 'records advice'() {
    const container = new Container();
    const recording = recordAdvice(container);
    await container.get(Stock).reserveLater('pen');
    same(recording.entered, ['Stock.reserveLater', 'logged', 'Stock.reserve']);
  },
};

type SpyOn = (stock: Stock) => { calls(): number; restore(): void };

export function addSpyCase(library: string, spyOn: SpyOn): void {
  cases[`takes a spy from ${library}`] = async () => {
    const stock = new Container().get(Stock);
    const spy = spyOn(stock);
    strictEqual(stock.reserve('pen'), 'one pen');
    same([spy.calls(), ...log], [1, 'Stock.reserve']);
    strictEqual(stock.reserveItself('ink'), 'one ink');
    same([spy.calls(), ...log], [1, 'Stock.reserve']);
    spy.restore();
    const callsBefore = spy.calls();
    stock.reserve('nib');
    stock.reserveItself('nib');
    same([spy.calls(), ...log], [callsBefore, 'Stock.reserve', 'Stock.reserve']);
  };
}

/** Each case that passes is noted in a file, so that a runner which finds no tests cannot pass. */
export function eachCase(test: (name: string, body: () => Promise<void>) => unknown): void {
  for (const [name, body] of Object.entries(cases)) {
    test(name, async () => {
      log = [];
      await body();
      appendFileSync('passed.txt', `${name}\n`);
    });
  }
}

/** For a runtime with no test runner. */
export function runCases(): void {
  let last = Promise.resolve();
  eachCase((_name, body) => (last = last.then(body)));
}
