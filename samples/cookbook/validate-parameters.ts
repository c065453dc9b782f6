// Validate parameters by parameter annotations.
import { Aspect, Before, Container, createAnnotation, Injectable, pointcut } from 'proxybeans';
import type { JoinPoint } from 'proxybeans';

export const Must = createAnnotation<{ be: string; test(value: unknown): boolean }>('Must', {
  targets: ['parameter'],
  repeatable: true,
});

const NotBlank = () =>
  Must({ be: 'some text', test: (value) => typeof value === 'string' && value.trim() !== '' });
const Whole = () => Must({ be: 'a whole number', test: Number.isInteger });
const AtLeast = (least: number) =>
  Must({ be: `at least ${least}`, test: (value) => Number(value) >= least });

@Aspect()
export class Validation {
  @Before(pointcut.where((method) => method.parameterAnnotations(Must).length > 0))
  validate(call: JoinPoint) {
    const faults = call
      .parameterAnnotations(Must)
      .filter(({ index, value }) => !value.test(call.args[index]))
      .map(({ index, value }) => `argument ${index + 1} must be ${value.be}`);
    if (faults.length > 0) throw new RangeError(`${call.signature}: ${faults.join(', ')}`);
  }
}

@Injectable()
export class Basket {
  readonly lines: string[] = [];

  add(@NotBlank() sku: string, @Whole() @AtLeast(1) quantity: number) {
    this.lines.push(`${quantity} x ${sku}`);
  }
}

if (process.argv[1] === import.meta.filename) {
  const basket = new Container().register(Validation).get(Basket);
  basket.add('tea', 2);
  try {
    basket.add(' ', 0);
  } catch (error) {
    console.log(String(error));
  }
  console.log('In the basket:', basket.lines.join(', '));
}
