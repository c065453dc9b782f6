import { expect } from 'chai';
import fc from 'fast-check';
import { Aspect, Before, Container, Injectable, pointcut, ProxybeansError } from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../support/errors.js';

@Injectable()
class Stock {
  reserve(_sku: string) {}
}
const pass = (call) => call.proceed();

describe('a bad expression', () => {
  it('is reported at start, with a caret and the fix', async () => {
    @Aspect()
    class Audit {
      @Before('execution(* com.shop.Stock.*(..))') log() {}
    }
    const error = await rejectionOf(
      new Container().register(Audit).intercept('call(* *(..))', pass).start(),
    );

    expect(error.message).to.equal(`Cannot start the container: 2 problems.

1) [INVALID_POINTCUT] The pointcut of Audit.log is invalid at position 13: JavaScript has no packages.
     execution(* com.shop.Stock.*(..))
                 ^
   Fix: Write Stock.*, without the package.

2) [INVALID_POINTCUT] The pointcut of the interceptor pass is invalid at position 1: call(...) is not supported.
     call(* *(..))
     ^
   Fix: Write execution(...): advice runs in the called bean.`);
  });

  it('stops a get without start, and an intercept after it', async () => {
    expectError(
      thrownBy(() => new Container().intercept('within(', pass).get(Stock)),
      'INVALID_POINTCUT',
    );
    expectError(
      thrownBy(() => new Container().intercept(Stock as any, pass).get(Stock)),
      'INVALID_POINTCUT',
      'pointcut.within(Class)',
    );
    const container = new Container();
    await container.start();
    expectError(
      thrownBy(() => container.intercept('within(', pass)),
      'INVALID_POINTCUT',
    );
  });

  // The bar marks where the caret must stand.
  const cases: [string, string][] = [
    ['|', 'expected a designator'],
    ['within(|com.shop..*)', 'class name pattern such as *Service'],
    ['within(|com.shop.Stock)', 'Write Stock, without the package'],
    ['execution(* |*..*Service.*(..))', 'Write *Service.*, without the package'],
    ['execution(* |com.shop..*(..))', 'class name pattern such as *Service'],
    ['execution(* |com.shop.*.*(..))', 'class name pattern such as *Service'],
    ['@annotation(|org.shop.Timed)', 'Write Timed, without the package'],
    ['args(|java.lang.String)', 'Write String, without the package'],
    ['execution(|void reserve(..))', 'Write * for the return type'],
    ['execution(public |List<String> find*(..))', 'Write * for the return type'],
    ['execution(|reserve(..))', 'expected * for the return type'],
    ['execution(|*(..))', 'expected * for the return type'],
    ['execution(* reserve(|String))', 'args(String, ..)'],
    ['execution(* reserve(*, |int))', 'declared parameter types'],
    ['execution(* reserve|)', '(..) stands for any'],
    ['execution(|private * *(..))', 'The modifiers are public, async and !async'],
    ['execution(* *(..) |throws IOException)', '@AfterThrowing'],
    ['execution(* |Stock.new(..))', 'constructors are not advised'],
    ['|get(* count)', 'Fields are not advised'],
    ['within(Stock) && |set(* count)', 'Fields are not advised'],
    ['|@args(Valid)', 'Write args(...)'],
    ['|exection(* *(..))', 'Write execution(...)'],
    ['|serviceLayer() && within(Stock)', 'keep it in a constant'],
    ['args(|sku)', 'call.args'],
    ['args(|int)', 'Write Number'],
    ['args(String|[])', 'Write Array'],
    ['within(Stock|', "expected ')'"],
    ['within(Stock) |& bean(stock)', 'Join terms with && or ||'],
    ['within(Stock) &&|', 'expected a designator'],
    ['bean(|)', "expected a bean's name"],
    ['cflow(|)', 'expected a designator'],
  ];
  for (const [marked, phrase] of cases) {
    const expression = marked.replace('|', '');
    it(`is refused: ${expression}`, () => {
      const error = thrownBy(() => pointcut.expression(expression));
      expectError(
        error,
        'INVALID_POINTCUT',
        phrase,
        `\n  ${expression}\n  ${' '.repeat(marked.indexOf('|'))}^\nFix: `,
      );
    });
  }

  it('is refused, briefly, past the limits of length and nesting', () => {
    const nested = (depth: number) => `${'('.repeat(depth)}within(A)${')'.repeat(depth)}`;
    pointcut.expression(nested(64));
    pointcut.expression('within(A)'.padEnd(4096));
    const refusals = [
      [nested(65), 'deeper than 64'],
      [`${'!'.repeat(4000)}within(A)`, 'deeper than 64'],
      ['cflow('.repeat(600), 'deeper than 64'],
      [`within(${'('.repeat(4000)}`, 'deeper than 64'],
      ['x'.repeat(10_000_000), 'longer than 4096'],
    ];
    for (const [expression, phrase] of refusals) {
      const error = thrownBy(() => pointcut.expression(expression!));
      expectError(error, 'INVALID_POINTCUT', phrase!);
      expect(error.message.length).to.be.below(500);
    }
  });
});

describe('the parser', () => {
  it('answers any text with a matcher that runs, or with INVALID_POINTCUT', () => {
    const valid = [
      'execution(@A public * (B+ || C).re*(*, ..))',
      'within(@A St*) and not bean(s*)',
      '!cflow(args(String, .., B)) || @target(A)',
      'this(Stock) && @annotation(A)',
    ];
    const pieces = fc.constantFrom(
      ...'()*.,+!@ &|'.split(''),
      '..',
      '&&',
      'or',
      'within(',
      'execution(',
      'async ',
      'constructor',
      '__proto__',
      'é',
      '\ud800',
    );
    const mutants = fc
      .tuple(fc.constantFrom(...valid), fc.nat(45), fc.nat(3), fc.array(pieces, { maxLength: 2 }))
      .map(
        ([text, at, cut, inserted]) => text.slice(0, at) + inserted.join('') + text.slice(at + cut),
      );
    const texts = fc.oneof(
      mutants,
      fc.array(pieces).map((parts) => parts.join('')),
      fc.string({ unit: 'binary' }),
    );
    const answers = { matcher: 0, refusal: 0 };

    fc.assert(
      fc.property(texts, (text) => {
        let matcher;
        try {
          matcher = pointcut.expression(text);
        } catch (error) {
          answers.refusal++;
          return (
            error instanceof ProxybeansError &&
            error.code === 'INVALID_POINTCUT' &&
            error.message.includes('^\nFix: ')
          );
        }
        answers.matcher++;
        return new Container().intercept(matcher, pass).get(Stock).reserve('a') === undefined;
      }),
      { seed: 1, numRuns: 3000 },
    );
    expect(Math.min(answers.matcher, answers.refusal)).to.be.above(100);
  });
});
