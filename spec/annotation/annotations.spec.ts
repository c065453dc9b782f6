import { expect } from 'chai';
import {
  composeAnnotations,
  Container,
  createAnnotation,
  getTarget,
  Injectable,
  Intercept,
} from 'proxybeans';
import { expectError, thrownBy } from '../support/errors.js';

const Role = createAnnotation<string>('Role');
const Local = createAnnotation<string>('Local', { inherited: false });
const Tag = createAnnotation<string>('Tag', { repeatable: true });

describe('an annotation', () => {
  @Role('class')
  @Local('class')
  @Tag('class')
  abstract class Base {
    @Role('field') field = 1;
    plainField = 2;
    @Role('method') @Local('method') @Tag('top') @Tag('bottom') overridden(
      @Role('first') _a?: unknown,
      _b?: unknown,
      @Role('third') _c?: unknown,
    ) {}
    @Local('kept') kept() {}
    @Role('base') @Tag('base') replaced() {}
    plain() {}
  }
  @Injectable()
  class Sub extends Base {
    override overridden(_a?: unknown, @Role('second') _b?: unknown) {}
    @Role('sub') @Tag('sub') override replaced() {}
  }

  it('is read from a class, a bare object or a proxy', () => {
    const bean = new Container().get(Sub);
    for (const subject of [Sub, getTarget(bean), bean]) {
      expect([
        Role.read(subject),
        Role.read(subject, 'overridden'),
        Role.read(subject, 'field'),
      ]).to.deep.equal(['class', 'method', 'field']);
    }
  });

  it("gives a method the nearest value, else the class's, and a field only its own", () => {
    expect(
      ['replaced', 'plain', 'plainField'].map((member) => Role.read(Sub, member)),
    ).to.deep.equal(['sub', 'class', undefined]);
    expect(Role.read(Base, 'replaced')).to.equal('base');
  });

  it('stays off subclasses and overrides when it is not inherited', () => {
    expect([
      Local.read(Base),
      Local.read(Sub),
      Local.read(Sub, 'overridden'),
      Local.read(Sub, 'kept'),
    ]).to.deep.equal(['class', undefined, undefined, 'kept']);
  });

  it('repeats from the top down, and the nearest place hides the others', () => {
    expect(
      ['overridden', 'replaced', 'plain'].map((member) => Tag.readAll(Sub, member)),
    ).to.deep.equal([['top', 'bottom'], ['sub'], ['class']]);
  });

  it('lists the members that carry it', () => {
    expect(Role.readMembers(new Sub())).to.deep.equal([
      { kind: 'field', member: 'field', value: 'field' },
      { kind: 'method', member: 'overridden', value: 'method' },
      { kind: 'method', member: 'replaced', value: 'sub' },
    ]);
  });

  it('is read from advice, with those of the parameters', () => {
    const container = new Container().intercept(Role, (call) => [
      call.annotation(Role),
      call.annotations(Tag),
      call.parameterAnnotations(Role),
    ]);
    expect(container.get(Sub).overridden()).to.deep.equal([
      'method',
      ['top', 'bottom'],
      ['first', 'second', 'third'].map((value, index) => ({ index, value })),
    ]);
  });

  it("is read from a constructor's parameters", () => {
    class Service {
      constructor(_a: unknown, @Role('b') _b: unknown) {}
    }
    expect(Role.readParameters(Service)).to.deep.equal([{ index: 1, value: 'b' }]);
    expect(Role.read(Service)).to.equal(undefined);
  });

  it('fills in defaults, and keeps falsy values', () => {
    const Retry = createAnnotation<{ times: number; wait: number }>('Retry', {
      defaults: { times: 3, wait: 10 },
    });
    const Marker = createAnnotation('Marker');
    const Level = createAnnotation<number | null>('Level', { defaults: 5 });
    class Service {
      @Retry() @Marker() @Level() a() {}
      @Retry({ times: 0, wait: undefined }) @Level(0) b() {}
      @Level(null) c() {}
    }
    expect([
      Retry.read(Service, 'a'),
      Retry.read(Service, 'b'),
      Marker.read(Service, 'a'),
    ]).to.deep.equal([{ times: 3, wait: 10 }, { times: 0, wait: 10 }, {}]);
    expect(['a', 'b', 'c'].map((member) => Level.read(Service, member))).to.deep.equal([
      5,
      0,
      null,
    ]);
    expect(Object.isFrozen(Retry.read(Service, 'a'))).to.equal(true);
  });

  it('is told apart from another of the same name', () => {
    expect(createAnnotation('Role').read(Sub)).to.equal(undefined);
  });

  it('advises an object literal that is provided for its class', () => {
    abstract class Greeter {
      @Role('greeter') greet() {
        return '';
      }
    }
    const container = new Container()
      .register({ provide: Greeter, useFactory: () => ({ greet: () => 'hi' }) })
      .intercept(Role, (call) => `${call.signature} ${call.proceed()}`);
    expect(container.get(Greeter).greet()).to.equal('Greeter.greet hi');
  });
});

describe('composeAnnotations', () => {
  it('acts as its decorators would, one under the other', () => {
    const wrap = (mark: string) => Intercept((call) => mark + call.proceed());
    const foreign = (_target, _key, { value }: PropertyDescriptor) => ({
      value: () => `${value()}!`,
    });
    const Service = () => composeAnnotations(Injectable({ scope: 'prototype' }), Role('service'));
    @Service()
    class Greeter {
      @composeAnnotations(Tag('a'), wrap('1'), foreign, Tag('b'), wrap('2'))
      greet() {
        return 'hi';
      }
    }
    const container = new Container();

    expect(container.get(Greeter)).not.to.equal(container.get(Greeter));
    expect([
      container.get(Greeter).greet(),
      Role.read(Greeter),
      Tag.readAll(Greeter, 'greet'),
    ]).to.deep.equal(['12hi!', 'service', ['a', 'b']]);
  });

  it('refuses an annotation that was not called', () => {
    expectError(
      thrownBy(() => composeAnnotations(Role)),
      'INVALID_ARGUMENT',
      'Pass Role().',
    );
  });
});
