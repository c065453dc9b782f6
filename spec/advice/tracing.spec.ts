import { setImmediate } from 'node:timers/promises';
import { context, metrics, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { MeterProvider, MetricReader, type HistogramMetricData } from '@opentelemetry/sdk-metrics';
import { BasicTracerProvider, InMemorySpanExporter } from '@opentelemetry/sdk-trace-base';
import { SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { Traced, tracing } from 'proxybeans/advice';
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
