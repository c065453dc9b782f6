import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import { context, metrics, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { MeterProvider, MetricReader, type HistogramMetricData } from '@opentelemetry/sdk-metrics';
import { BasicTracerProvider, InMemorySpanExporter } from '@opentelemetry/sdk-trace-base';
import { SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import Bluebird from 'bluebird';
import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { Traced, tracing } from 'proxybeans/advice';
import { defer, firstValueFrom, lastValueFrom, range, take, throwError } from 'rxjs';
import sinon from 'sinon';
import { rejectionOf, thrownBy } from '../support/errors.js';
import { asyncBean, gate, plainBean } from './support.js';

class Reader extends MetricReader {
  protected async onForceFlush() {}
  protected async onShutdown() {}
}

function createSdk() {
  const [exporter, reader] = [new InMemorySpanExporter(), new Reader()];
  const tracerProvider = new BasicTracerProvider({
    spanProcessors: [new SimpleSpanProcessor(exporter)],
  });
  const meterProvider = new MeterProvider({ readers: [reader] });
  return {
    providers: { tracerProvider, meterProvider },
    register() {
      trace.setGlobalTracerProvider(tracerProvider);
      metrics.setGlobalMeterProvider(meterProvider);
      context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
    },
    spans: () => exporter.getFinishedSpans(),
    async histogram() {
      const { scopeMetrics } = (await reader.collect()).resourceMetrics;
      return scopeMetrics[0]?.metrics[0] as HistogramMetricData;
    },
  };
}

function unregister(): void {
  for (const api of [trace, metrics, context]) api.disable();
}

describe('@Traced', () => {
  let sdk: ReturnType<typeof createSdk>;
  beforeEach(() => (sdk = createSdk()).register());
  afterEach(() => (unregister(), sinon.restore()));

  it('gives a synchronous call a span at once, with none of its arguments', () => {
    expect(plainBean(tracing(), Traced(), () => 'result').run('secret')).to.equal('result');
    const [span] = sdk.spans();
    expect(span).to.deep.include({
      name: 'Job.run',
      kind: SpanKind.INTERNAL,
      status: { code: SpanStatusCode.UNSET },
      attributes: { 'code.function.name': 'Job.run' },
    });
  });

  it('takes a name, a kind, and attributes that are fixed or come from the arguments', async () => {
    const attributes = (sku: string) => ({ sku });
    plainBean(tracing(), Traced({ name: 'reserve', kind: 'client', attributes }), () => {}).run(
      'tea',
    );
    plainBean(tracing(), Traced({ attributes: { sku: 'any' } }), () => {}).run();
    expect(sdk.spans().map((span) => [span.name, span.kind, span.attributes.sku])).to.eql([
      ['reserve', SpanKind.CLIENT, 'tea'],
      ['Job.run', SpanKind.INTERNAL, 'any'],
    ]);
    const { dataPoints } = await sdk.histogram();
    expect(dataPoints.map((point) => point.attributes)).to.eql([
      { 'code.function.name': 'Job.run' },
    ]);
  });

  it('parents spans across await, for each of two concurrent calls', async () => {
    @Traced({ attributes: (id: number) => ({ id }) })
    abstract class Service {}
    @Injectable()
    class Stock extends Service {
      reserve(_id: number) {}
    }
    @Injectable({ deps: [Stock] })
    class Orders extends Service {
      constructor(private readonly stock: Stock) {
        super();
      }
      async place(id: number) {
        await setImmediate();
        this.stock.reserve(id);
      }
    }
    const orders = new Container().register(tracing()).get(Orders);
    await Promise.all([orders.place(1), orders.place(2)]);
    const label = (id?: string) => {
      const span = sdk.spans().find((each) => each.spanContext().spanId === id);
      return span ? `${span.name}(${span.attributes.id})` : 'root';
    };
    const links = sdk
      .spans()
      .map(
        (span) => `${label(span.parentSpanContext?.spanId)} > ${label(span.spanContext().spanId)}`,
      );
    expect(links).to.have.members([
      'root > Orders.place(1)',
      'root > Orders.place(2)',
      'Orders.place(1) > Stock.reserve(1)',
      'Orders.place(2) > Stock.reserve(2)',
    ]);
  });

  it('records a throw or a rejection, and passes it on untouched', async () => {
    class OutOfStock extends Error {}
    const failure = new OutOfStock('No tea');
    const body = sinon.stub().throws(failure);
    expect(thrownBy(plainBean(tracing(), Traced(), body).run)).to.equal(failure);
    expect(await rejectionOf(asyncBean(tracing(), Traced(), body).run())).to.equal(failure);
    expect(sdk.spans()).to.have.length(2);
    for (const { status, attributes, events } of sdk.spans()) {
      expect(status).to.eql({ code: SpanStatusCode.ERROR, message: 'No tea' });
      expect(attributes['error.type']).to.equal('OutOfStock');
      expect(events.map(({ name }) => name)).to.eql(['exception']);
      expect(events[0]!.attributes!['exception.stacktrace']).to.equal(failure.stack);
    }
  });

  it('records whatever else is thrown', async () => {
    const job = asyncBean(tracing(), Traced(), (thrown) => Promise.reject(thrown));
    for (const thrown of ['text', undefined, Object.create(null)]) {
      expect(await rejectionOf(job.run(thrown))).to.equal(thrown);
    }
    expect(sdk.spans().map(({ status }) => status.message)).to.eql([
      'text',
      'undefined',
      'an object',
    ]);
  });

  it('measures in seconds until a promise settles, with failures apart', async () => {
    const clock = sinon.useFakeTimers({ toFake: ['performance'] });
    const job = plainBean(tracing(), Traced(), (promise) => promise);
    const [good, bad] = [gate(), gate()];
    const calls = [job.run(good.passed), rejectionOf(job.run(bad.passed))];
    clock.tick(250);
    expect(sdk.spans()).to.eql([]);
    good.open();
    await calls[0];
    clock.tick(250);
    bad.fail(new RangeError());
    await calls[1];
    const { descriptor, dataPoints } = await sdk.histogram();
    expect(descriptor).to.include({ name: 'proxybeans.method.duration', unit: 's' });
    expect(dataPoints.map(({ attributes, value }) => [attributes['error.type'], value.sum])).to.eql(
      [
        [undefined, 0.25],
        ['RangeError', 0.5],
      ],
    );
    expect(dataPoints[0]!.value.buckets.boundaries).to.include(0.25);
  });

  it('leaves a lazy thenable unstarted', () => {
    const query = { then: sinon.spy() };
    expect(plainBean(tracing(), Traced(), () => query).run()).to.equal(query);
    sinon.assert.notCalled(query.then);
    expect(sdk.spans()).to.have.length(1);
  });

  const outcomes = () => sdk.spans().map(({ attributes }) => attributes['error.type'] ?? 'ok');

  it('gives back the very promise, of any realm or library, and sees it fail', async () => {
    const job = plainBean(tracing(), Traced(), (promise) => promise);
    for (const make of [
      () => Promise.reject(new RangeError()),
      () => Bluebird.reject(new RangeError()),
      () => runInNewContext('Promise.reject(new RangeError())'),
    ]) {
      const promise = make();
      expect(job.run(promise)).to.equal(promise);
      await promise.catch(() => {});
    }
    expect(outcomes()).to.eql(Array(3).fill('RangeError'));
  });

  for (const [shape, bean] of Object.entries({ plain: plainBean, async: asyncBean })) {
    describe(`on a ${shape} method whose work comes after the call`, () => {
      const traced = (result: unknown) => bean(tracing(), Traced(), () => result).run();
      const activeSpan = () => trace.getActiveSpan()?.spanContext().spanId;

      it("lasts for an Observable's first subscription, which runs in the span", async () => {
        const observable = await traced(defer(async () => activeSpan()));
        expect(outcomes()).to.eql([]);
        expect(await lastValueFrom(observable)).to.equal(sdk.spans()[0]!.spanContext().spanId);
        await lastValueFrom(observable);
        await rejectionOf(lastValueFrom(await traced(throwError(() => new RangeError()))));
        await firstValueFrom((await traced(range(0, Infinity))).pipe(take(1)));
        expect(outcomes()).to.eql(['ok', 'RangeError', 'ok']);
      });

      it('lasts until a generator ends, and its steps run in the span', async () => {
        async function* steps() {
          yield activeSpan();
          throw new RangeError();
        }
        const generator = steps();
        expect(await traced(generator)).to.equal(generator);
        const { value } = await generator.next();
        expect(outcomes()).to.eql([]);
        await rejectionOf(generator.next());
        await (await traced(steps())).return();
        expect(outcomes()).to.eql(['RangeError', 'ok']);
        expect(value).to.equal(sdk.spans()[0]!.spanContext().spanId);
      });

      it('lasts until a stream ends, and neither reads it nor handles its errors', async () => {
        const [good, bad] = [Readable.from(['tea']), Readable.from(['rye'])];
        expect([await traced(good), await traced(bad)]).to.have.ordered.members([good, bad]);
        await setImmediate();
        expect([outcomes(), bad.listenerCount('error')]).to.eql([[], 0]);
        expect(await good.toArray()).to.eql(['tea']);
        await rejectionOf(bad.destroy(new RangeError()).toArray());
        expect(outcomes()).to.eql(['ok', 'RangeError']);
      });
    });
  }

  it('works with no SDK, and reports to one that starts later', async () => {
    unregister();
    const job = plainBean(tracing(), Traced(), () => 'result');
    expect(job.run()).to.equal('result');
    sdk.register();
    job.run();
    expect([sdk.spans().length, (await sdk.histogram()).dataPoints[0]!.value.count]).to.eql([1, 1]);
  });

  it('reports to the providers that it is given, in place of the global ones', async () => {
    const own = createSdk();
    plainBean(tracing(own.providers), Traced(), () => {}).run();
    expect([own.spans().length, (await own.histogram()).dataPoints.length]).to.eql([1, 1]);
    expect([sdk.spans(), await sdk.histogram()]).to.eql([[], undefined]);
  });
});
