import { describeThrown } from '../../errors/arguments.js';
import { ProxybeansError } from '../../errors/proxybeans-error.js';
import { listed, toProblem } from '../../errors/report.js';
import type { BeanDefinition } from '../definitions/definition.js';

/** The errors that `toError` has made. */
const reported = new WeakSet<object>();

/** What a bean's own code threw, on its way up to the caller that knows the path. */
export class CreationFailure extends Error {
  constructor(
    readonly definition: BeanDefinition,
    readonly thrown: unknown,
  ) {
    super();
  }

  /** `path` ends with the bean that threw. */
  toError(path: readonly string[]): ProxybeansError {
    const { thrown } = this;
    // A constructor that itself asks the container for a bean passes that bean's failure on.
    const inner = reported.has(thrown as object) ? (thrown as ProxybeansError) : undefined;
    const cause = inner ? inner.cause : thrown;
    const whole = [...path, ...(inner?.problems[0]!.path ?? [])];
    const code = cause instanceof ProxybeansError ? cause.code : 'CREATION_FAILED';
    const reason = cause instanceof ProxybeansError ? cause.message : describeThrown(cause);
    const problem = toProblem(
      {
        code,
        fact: `Building ${whole.at(-1)} failed: ${reason}`,
        details: listed('Requested by', whole.slice(0, -1)),
      },
      whole,
    );
    const error = new ProxybeansError(code, problem.message, { cause, problems: [problem] });
    reported.add(error);
    return error;
  }
}
