import { setImmediate as tick } from 'node:timers/promises';
import {
  After,
  AfterReturning,
  AfterThrowing,
  AopContext,
  Around,
  Aspect,
  Before,
  type Container,
  Inject,
  Injectable,
  Intercept,
} from 'proxybeans';
import { addMethod, namedClass } from './traces.js';

class AppError extends Error {
  override name = 'AppError';
}
class SubError extends AppError {
  override name = 'SubError';
}
class OtherError extends Error {
  override name = 'OtherError';
}
export const ERRORS = { AppError, SubError, OtherError };

/** Code that is written once and run either way: `yield` stands where async code would `await`. */
type Script = (this: any, ...args: any[]) => Generator<unknown, unknown, any>;

function synchronous(script: Script) {
  return function (this: unknown, ...args: unknown[]) {
    const steps = script.apply(this, args);
    for (let step = steps.next(); ; step = steps.next(step.value)) if (step.done) return step.value;
  };
}

function asynchronous(script: Script) {
  return async function (this: unknown, ...args: unknown[]) {
    await tick();
    const steps = script.apply(this, args);
    let step = steps.next();
    while (!step.done) {
      step = await Promise.resolve(step.value).then(
        (value) => steps.next(value),
        (error) => steps.throw(error),
      );
    }
    return step.value;
  };
}

/** What the transaction scenarios add to the advice scenarios. */
export interface Extension {
  /** The end of the line that a method logs. */
  suffix(): string;
  /** Takes any step but `call` and `throw`. */
  step(step: any, method: string, log: (line: string) => void): unknown;
  decorators(method: any): unknown[];
}

function* aroundAction(does: string, call: any): Generator<unknown, number, number> {
  if (does === 'skip') return -1;
  if (does === 'newArgs') return yield call.proceed([call.args[0] + 10]);
  let result: number;
  try {
    result = yield call.proceed();
  } catch (error) {
    if (does === 'recover') return -2;
    if (does === 'retry') return yield call.proceed();
    throw error;
  }
  if (does === 'throwAfter') throw new OtherError();
  if (does === 'twice') return result + (yield call.proceed());
  return does === 'newResult' ? result + 100 : result;
}

/** Replays a case of advice.jsonl or transactions.jsonl in `container`, and returns its log. */
export async function runScenario(
  scenario: any,
  mode: 'sync' | 'async',
  container: Container,
  extension?: Extension,
): Promise<string[]> {
  const trace: string[] = [];
  const log = (line: string) => void trace.push(line);
  const compile = mode === 'sync' ? synchronous : asynchronous;
  const types = { A: namedClass('A'), B: namedClass('B'), C: namedClass('C') };

  const around = (who: string, does: string) =>
    compile(function* (call) {
      log(`${who} enter ${call.args[0]}`);
      try {
        return yield* aroundAction(does, call);
      } finally {
        log(`${who} exit`);
      }
    });
  const observer = (who: string, { kind, does }) =>
    compile(function* (_call, outcome) {
      const detail = { afterReturning: ` ${outcome}`, afterThrowing: ` ${outcome?.name}` };
      log(`${who} ${kind}${detail[kind] ?? ''}`);
      if (does === 'throw') throw new OtherError();
      if (does === 'write') yield extension!.step({ do: 'write', row: who }, who, log);
    });
  const method = (signature: string, steps: any[]) =>
    compile(function* (x) {
      log(`${signature}(${x})${extension?.suffix() ?? ''}`);
      let sum = x;
      for (const step of steps) {
        if (step.do === 'throw') throw new ERRORS[step.error]();
        if (step.do !== 'call') {
          yield extension!.step(step, signature, log);
          continue;
        }
        const [bean, name] = step.method.split('.');
        const routes = {
          this: this,
          currentProxy: AopContext.currentProxy(),
          injected: this[bean],
        };
        try {
          sum += yield routes[step.via][name](x + 1);
        } catch (error: any) {
          if (!step.catch) throw error;
          log(`${signature} caught ${error.name}`);
        }
      }
      return sum;
    });
  const interceptorsOn = (place: string) =>
    scenario.interceptors
      .filter(({ on }) => on === place)
      .map(({ name, does, order }) => Intercept(around(name, does), { order }));

  for (const [signature, spec] of Object.entries<any>(scenario.methods)) {
    const [bean, name] = signature.split('.');
    const decorators = [...(extension?.decorators(spec) ?? []), ...interceptorsOn(signature)];
    addMethod(types[bean!], name!, method(signature, spec.steps), ...decorators);
  }
  Inject(types.B)(types.A.prototype, 'B');
  Inject(types.C)(types.A.prototype, 'C');
  Inject(types.C)(types.B.prototype, 'C');
  for (const [name, type] of Object.entries(types)) {
    for (const decorator of [Injectable(), ...interceptorsOn(name)].reverse()) decorator(type);
    container.register(type);
  }
  for (const { name, order, advice } of scenario.aspects) {
    const type = namedClass(name);
    for (const piece of advice) {
      const who = `${name}.${piece.name}`;
      const decorator =
        piece.kind === 'afterThrowing'
          ? AfterThrowing(piece.pointcut, { type: ERRORS[piece.type] })
          : { around: Around, before: Before, after: After, afterReturning: AfterReturning }[
              piece.kind
            ](piece.pointcut);
      addMethod(
        type,
        piece.name,
        piece.kind === 'around' ? around(who, piece.does) : observer(who, piece),
        decorator,
      );
    }
    Aspect({ order })(type);
    container.register(type);
  }

  await container.start();
  try {
    const result = container.get<any>(types.A).m1(1);
    log(`returned ${mode === 'sync' ? result : await result}`);
  } catch (error: any) {
    log(`threw ${error.name}`);
  }
  await container.close();
  return trace;
}
