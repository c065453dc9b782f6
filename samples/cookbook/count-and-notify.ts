// Count and time calls by annotation, and notify listeners after a setter.
import { Around, Aspect, AfterReturning, Container, createAnnotation } from 'proxybeans';
import { EventListener, EventPublisher, Injectable } from 'proxybeans';
import type { Invocation, JoinPoint } from 'proxybeans';

export const Timed = createAnnotation('Timed');
export const Observed = createAnnotation('Observed', { targets: ['class'] });

@Aspect()
export class Metrics {
  readonly totals = new Map<string, { calls: number; milliseconds: number }>();

  @Around(Timed)
  time(call: Invocation) {
    const start = performance.now();
    const record = () => {
      const total = this.totals.get(call.signature) ?? { calls: 0, milliseconds: 0 };
      total.calls++;
      total.milliseconds += performance.now() - start;
      this.totals.set(call.signature, total);
    };
    // Not an async function: a synchronous method has to stay synchronous.
    let result: unknown;
    try {
      result = call.proceed();
    } finally {
      if (!(result instanceof Promise)) record();
    }
    return result instanceof Promise ? result.finally(record) : result;
  }
}

export class Changed {
  constructor(
    readonly setter: string,
    readonly value: unknown,
  ) {}
}

@Aspect({ deps: [EventPublisher] })
export class ChangeNotifier {
  constructor(private readonly events: EventPublisher) {}

  @AfterReturning('@within(Observed) && execution(async * set*(..))')
  notify(call: JoinPoint) {
    return this.events.publish(new Changed(call.signature, call.args[0]));
  }
}

@Injectable()
@Observed()
@Timed()
export class Thermostat {
  #degrees = 18;

  degrees() {
    return this.#degrees;
  }

  async setDegrees(degrees: number) {
    if (degrees > 30) throw new RangeError('Too hot.');
    this.#degrees = degrees;
  }
}

@Injectable()
export class Display {
  readonly lines: string[] = [];

  @EventListener(Changed)
  show({ setter, value }: Changed) {
    this.lines.push(`${setter} -> ${value}`);
  }
}

if (process.argv[1] === import.meta.filename) {
  const container = new Container().register(Metrics, ChangeNotifier, Display);
  const thermostat = container.get(Thermostat);
  await thermostat.setDegrees(thermostat.degrees() + 1);
  await thermostat.setDegrees(21);
  console.log(container.get(Display).lines.join('\n'));
  for (const [signature, { calls, milliseconds }] of container.get(Metrics).totals) {
    console.log(`${signature}: ${calls} in ${milliseconds.toFixed(2)} ms`);
  }
}
