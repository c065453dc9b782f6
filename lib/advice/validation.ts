import { aNumber, aSchema, checkOptions } from '../errors/arguments.js';
import { listed, toProblem } from '../errors/report.js';
import { Around, Aspect, isThenable, ProxybeansError, token } from '../index.js';
import type { Annotation, Invocation, Provider, StandardSchema } from '../index.js';
import { andThen, cannotWait, leaveRunning, type MaybeAsync } from './maybe-async.js';
import { stockAnnotation } from './stock-annotation.js';

/** A failure is told by its `issues`: it may have a `value` too. */
type SchemaResult = Awaited<ReturnType<StandardSchema['~standard']['validate']>> & {
  value?: unknown;
};

export interface ValidatedOptions {
  /** A schema for each argument, in order. `undefined` leaves one unchecked. */
  args?: readonly (StandardSchema | undefined)[];
  /** For the result, or for what its promise gives. */
  returns?: StandardSchema;
}

interface ValidationIssue {
  /** The argument's position, from 0. An issue of the result has none. */
  readonly index?: number;
  /** The keys that lead from the argument or result to the wrong value. */
  readonly path: readonly PropertyKey[];
  /** The schema's own words. */
  readonly message: string;
}

/** The failure of a `@Validated` call. Its `code` is `INVALID_INPUT` or `INVALID_RESULT`. */
export class ValidationError extends ProxybeansError {
  constructor(
    code: 'INVALID_INPUT' | 'INVALID_RESULT',
    message: string,
    readonly issues: readonly ValidationIssue[],
  ) {
    super(code, message);
  }

  static {
    this.prototype.name = 'ValidationError';
  }
}

const DEFAULT_ORDER = 1500;
const VALIDATION = token<true>('validation()');

/**
 * Checks a call's arguments and result, and passes on the parsed values. It needs `validation()`.
 *
 * @example
 * class Users { @Validated({ args: [z.object({ email: z.email() })] }) async add(user: NewUser) {} }
 */
export const Validated: Annotation<ValidatedOptions> = stockAnnotation<ValidatedOptions>({
  name: 'Validated',
  factory: 'validation',
  token: VALIDATION,
  generators: 'allowed',
  rules: {
    args: {
      expected: `an array with, for each argument, undefined or ${aSchema.expected}`,
      accepts: (value) =>
        Array.isArray(value) && value.every((item) => item === undefined || aSchema.accepts(item)),
    },
    returns: aSchema,
  },
  faultOf: ({ args, returns }, method, place) => {
    if (returns === undefined && !args?.some((schema) => schema !== undefined)) {
      const fix = 'Give it args, returns or both, as in { args: [schema] }.';
      return { code: 'INVALID_ARGUMENT', fact: `${place} has no schema.`, fix };
    }
    if (returns === undefined || !method.isGenerator) return undefined;
    return {
      code: 'INVALID_DECORATOR',
      fact: `${place} has returns, but ${method.signature} is a generator, whose values come after the call has returned.`,
      fix: 'Remove returns, or return an array.',
    };
  },
});

function issuesOf({ issues }: SchemaResult, place: { index?: number }): ValidationIssue[] {
  // A library's own issues can hold the whole input, which must not end up in a log or a response.
  return Array.from(issues ?? [], ({ path = [], message }) => ({
    ...place,
    path: Array.from(path, (step) => (typeof step === 'object' ? step.key : step)),
    message,
  }));
}

function describeIssue({ index, path, message }: ValidationIssue): string {
  const subject = index === undefined ? 'the result' : `argument ${index + 1}`;
  const steps = path.map((key) =>
    typeof key === 'string' && /^[A-Za-z_$][\w$]*$/.test(key)
      ? `.${key}`
      : `[${typeof key === 'string' ? JSON.stringify(key) : String(key)}]`,
  );
  const where = steps.length === 0 ? '' : ` at ${steps.join('').replace(/^\./, '')}`;
  return `${subject}${where}: ${message}`;
}

function invalid(
  code: 'INVALID_INPUT' | 'INVALID_RESULT',
  fact: string,
  issues: readonly ValidationIssue[],
): Error {
  const details = listed('Issues', issues.map(describeIssue));
  return new ValidationError(code, toProblem({ code, fact, details }).message, issues);
}

function parsedArguments(call: Invocation, results: readonly SchemaResult[]): unknown[] {
  if (results.some(({ issues }) => issues)) {
    const issues = results.flatMap((result, index) => issuesOf(result, { index }));
    throw invalid('INVALID_INPUT', `${call.signature} was given invalid arguments.`, issues);
  }
  const args = [...results.map(({ value }) => value), ...call.args.slice(results.length)];
  // An argument that was left out stays out: to a cache key, `undefined` is another call.
  while (args.length > call.args.length && args.at(-1) === undefined) args.pop();
  return args;
}

function parseArguments(
  call: Invocation,
  schemas: readonly (StandardSchema | undefined)[],
): MaybeAsync<unknown[]> {
  const results = Array.from(schemas, (schema, index) => {
    const value = call.args[index];
    return schema === undefined ? { value } : schema['~standard'].validate(value);
  });
  if (!results.some(isThenable)) return parsedArguments(call, results as SchemaResult[]);
  const settled = Promise.all(results.map((result) => Promise.resolve(result)));
  if (call.isAsync) return settled.then((all) => parsedArguments(call, all));
  leaveRunning(settled);
  throw cannotWait('A schema of @Validated', call);
}

function parseResult(call: Invocation, schema: StandardSchema, returned: unknown): unknown {
  const parsed = andThen(returned, (value) =>
    andThen(schema['~standard'].validate(value), (result) => {
      if (!result.issues) return result.value;
      const fact = `${call.signature} returned an invalid result.`;
      throw invalid('INVALID_RESULT', fact, issuesOf(result, {}));
    }),
  );
  if (isThenable(returned) || !isThenable(parsed)) return parsed;
  leaveRunning(parsed);
  throw cannotWait('A schema of @Validated', call);
}

@Aspect({ deps: [VALIDATION] })
class ValidationAdvice {
  /** Depending on the token makes a second registration a start-up problem. */
  constructor(_registration: true) {}

  @Around(Validated)
  validate(call: Invocation): unknown {
    const { args = [], returns } = call.annotation(Validated)!;
    return andThen(parseArguments(call, args), (parsed) => {
      const result = call.proceed(parsed);
      return returns === undefined ? result : parseResult(call, returns, result);
    });
  }
}

/** The advice behind `@Validated`, for `container.register`. `order` is 1500 by default. */
export function validation(options?: { order?: number }): Provider {
  checkOptions('validation()', options, { order: aNumber });
  const { order = DEFAULT_ORDER } = options ?? {};
  return [
    { provide: VALIDATION, useValue: true },
    { provide: ValidationAdvice, useClass: ValidationAdvice, order },
  ];
}
