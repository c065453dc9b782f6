import { createRequire } from 'node:module';
import type * as Api from '@opentelemetry/api';
import { aFunction, aName, aNumber, aRecord, oneOf, type Rule } from '../errors/arguments.js';
import { checkOptions, describeValue } from '../errors/arguments.js';
import { toError } from '../errors/report.js';
import { Around, Aspect, token } from '../index.js';
import type { Annotation, Invocation, Provider } from '../index.js';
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
  rules: {
    name: aName,
    kind: oneOf(...KINDS),
    attributes: {
      expected: "an object, or a function that makes one from the call's arguments",
      accepts: (value) => aRecord.accepts(value) || aFunction.accepts(value),
    },
  },
});

/** A class's name, since many errors leave `name` as 'Error'. `_OTHER` is OpenTelemetry's word. */
function errorTypeOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.constructor.name || thrown.name : '_OTHER';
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
    const start = performance.now();
    const end = (result?: unknown): unknown => {
      this.#durations().record((performance.now() - start) / 1000, labels);
      span.end();
      return result;
    };
    const fail = (thrown: unknown): never => {
      const exception =
        thrown instanceof Error || typeof thrown === 'string' ? thrown : describeValue(thrown);
      const message = typeof exception === 'string' ? exception : exception.message;
      span.recordException(exception);
      span.setStatus({ code: this.settings.api.SpanStatusCode.ERROR, message });
      span.setAttribute('error.type', (labels['error.type'] = errorTypeOf(thrown)));
      end();
      throw thrown;
    };
    let result: unknown;
    try {
      result = call.proceed();
    } catch (error) {
      return fail(error);
    }
    // Watching must change nothing, so a lazy thenable goes back unstarted.
    return result instanceof Promise ? result.then(end, fail) : end(result);
  }

  /** A meter that is taken before the SDK starts stays deaf, so the provider is asked each time. */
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
    return createRequire(import.meta.url)('@opentelemetry/api') as typeof Api;
  } catch (cause) {
    throw toError(
      {
        code: 'MISSING_PACKAGE',
        fact: 'tracing() could not load @opentelemetry/api.',
        cure: 'Run npm install @opentelemetry/api.',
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
