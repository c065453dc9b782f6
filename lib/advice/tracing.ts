import { createRequire } from 'node:module';
import types from 'node:util/types';
import type * as Api from '@opentelemetry/api';
import { aFunction, aName, aNumber, aRecord, oneOf, type Rule } from '../errors/arguments.js';
import { checkOptions, describeValue } from '../errors/arguments.js';
import { toError } from '../errors/report.js';
import { Around, Aspect, deferredKind, isPromise, token, watchPromise } from '../index.js';
import type { Annotation, Invocation, Provider } from '../index.js';
import { follow, once } from './follow.js';
import { advisedBy, applyTo, hasMethods, stockAnnotation } from './stock-annotation.js';
import type { FromArguments } from './stock-annotation.js';

// No exported type names OpenTelemetry, so that the package's types compile without it.
type Attributes = Record<
  string,
  string | number | boolean | string[] | number[] | boolean[] | undefined
>;

const KINDS = ['internal', 'server', 'client', 'producer', 'consumer'] as const;

export interface TracedOptions {
  /** The span's name. Default: the call's signature, as in `'Stock.reserve'`. */
  name?: string;
  /** Default: `'internal'`. */
  kind?: (typeof KINDS)[number];
  /** For the span alone. No argument is recorded unless it is picked here. */
  attributes?: Attributes | FromArguments<Attributes>;
}

export interface TracingOptions {
  /** Default: 1000. */
  order?: number;
  /** Default: the one that is registered globally at the time of each call. */
  tracerProvider?: { getTracer(name: string): unknown };
  /** Default: the one that is registered globally at the time of each call. */
  meterProvider?: { getMeter(name: string): unknown };
}

interface Settings {
  readonly api: typeof Api;
  readonly tracerProvider?: Api.TracerProvider;
  readonly meterProvider?: Api.MeterProvider;
}

const DEFAULT_ORDER = 1000;
const SCOPE = 'proxybeans';
/** The SDK's own buckets suit milliseconds. */
const BUCKETS = [0.0005, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

const TRACING = token<Settings>('tracing()');

/**
 * Gives each call an OpenTelemetry span, and records its duration. It needs `tracing()`.
 *
 * @example
 * class Stock { @Traced({ attributes: (sku: string) => ({ sku }) }) async reserve(sku: string) {} }
 */
export const Traced: Annotation<TracedOptions> = stockAnnotation<TracedOptions>({
  name: 'Traced',
  factory: 'tracing',
  token: TRACING,
  generators: 'skippedByClass',
  rules: {
    name: aName,
    kind: oneOf(...KINDS),
    attributes: {
      expected: "an object, or a function that makes one from the call's arguments",
      accepts: (value) => aRecord.accepts(value) || aFunction.accepts(value),
    },
  },
});

function isError(thrown: unknown): thrown is Error {
  return thrown instanceof Error || types.isNativeError(thrown);
}

/** A class's name, since many errors leave `name` as 'Error'. `_OTHER` is OpenTelemetry's word. */
function errorTypeOf(thrown: unknown): string {
  return isError(thrown) ? thrown.constructor.name || thrown.name : '_OTHER';
}

@Aspect({ deps: [TRACING] })
class TracingAdvice {
  readonly #histograms = new WeakMap<Api.MeterProvider, Api.Histogram>();

  constructor(private readonly settings: Settings) {}

  @Around(advisedBy(Traced))
  trace(call: Invocation): unknown {
    const { api, tracerProvider = api.trace.getTracerProvider() } = this.settings;
    const { name = call.signature, kind = 'internal', attributes } = call.annotation(Traced)!;
    const labels: Api.Attributes = { 'code.function.name': call.signature };
    const options: Api.SpanOptions = {
      kind: api.SpanKind[kind.toUpperCase() as Uppercase<typeof kind>],
      attributes: {
        ...labels,
        ...(typeof attributes === 'function' ? applyTo(call.args, attributes) : attributes),
      },
    };
    return tracerProvider
      .getTracer(SCOPE)
      .startActiveSpan(name, options, (span) => this.#run(call, span, labels));
  }

  #run(call: Invocation, span: Api.Span, labels: Api.Attributes): unknown {
    const { context } = this.settings.api;
    const active = context.active();
    const start = performance.now();
    // An Observable ends once for each subscription, and the span with the first.
    const end = once((failure) => {
      if (failure) this.#recordFailure(span, failure.error, labels);
      this.#durations().record((performance.now() - start) / 1000, labels);
      span.end();
    });
    const returned = (value: unknown): unknown => {
      const followed = follow(value, { end, around: (step) => context.with(active, step) });
      if (followed === undefined) end();
      return followed ?? value;
    };
    const fail = (error: unknown): never => {
      end({ error });
      throw error;
    };
    let result: unknown;
    try {
      result = call.proceed();
    } catch (error) {
      return fail(error);
    }
    // Watching must change nothing: a lazy thenable stays unstarted, and a promise is the same one.
    if (!isPromise(result)) return returned(result);
    if (call.isAsync) return result.then(returned, fail);
    return watchPromise(
      result,
      // An Observable is followed through a new one, which this promise cannot be made to give.
      (value) => (deferredKind(value) === 'Observable' ? end() : returned(value)),
      (error) => end({ error }),
    );
  }

  #recordFailure(span: Api.Span, thrown: unknown, labels: Api.Attributes): void {
    const exception =
      isError(thrown) || typeof thrown === 'string' ? thrown : describeValue(thrown);
    const message = typeof exception === 'string' ? exception : exception.message;
    span.recordException(exception);
    span.setStatus({ code: this.settings.api.SpanStatusCode.ERROR, message });
    span.setAttribute('error.type', (labels['error.type'] = errorTypeOf(thrown)));
  }

  /** A meter that is taken before the SDK starts never records, so the provider is asked each time. */
  #durations(): Api.Histogram {
    const { api, meterProvider = api.metrics.getMeterProvider() } = this.settings;
    let histogram = this.#histograms.get(meterProvider);
    if (histogram === undefined) {
      histogram = meterProvider.getMeter(SCOPE).createHistogram('proxybeans.method.duration', {
        description: 'Duration of calls to @Traced methods.',
        unit: 's',
        advice: { explicitBucketBoundaries: BUCKETS },
      });
      this.#histograms.set(meterProvider, histogram);
    }
    return histogram;
  }
}

/** An import would be needed by everyone, and `import()` would make the advice an async bean. */
function loadApi(): typeof Api {
  try {
    return createRequire(import.meta.url ?? __filename)('@opentelemetry/api') as typeof Api;
    /* c8 ignore next 10 -- spec/advice/packed.spec.ts runs this. */
  } catch (cause) {
    throw toError(
      {
        code: 'MISSING_PACKAGE',
        fact: 'tracing() could not load @opentelemetry/api.',
        fix: 'Run npm install @opentelemetry/api.',
      },
      { cause },
    );
  }
}

function aProvider(type: string, method: string): Rule {
  return {
    expected: `an OpenTelemetry ${type}`,
    accepts: (value) => hasMethods(value, method),
  };
}

/** The advice behind `@Traced`, for `container.register`. It needs `@opentelemetry/api`. */
export function tracing(options?: TracingOptions): Provider {
  checkOptions('tracing()', options, {
    order: aNumber,
    tracerProvider: aProvider('TracerProvider', 'getTracer'),
    meterProvider: aProvider('MeterProvider', 'getMeter'),
  });
  const { order = DEFAULT_ORDER, ...providers } = options ?? {};
  return [
    { provide: TRACING, useValue: { ...providers, api: loadApi() } },
    { provide: TracingAdvice, useClass: TracingAdvice, order },
  ];
}
