import { expect } from 'chai';
import * as inversify8 from 'inversify';
import * as inversify6 from 'inversify-6';
import * as inversify7 from 'inversify-7';
import { Container, Inject, Injectable, named, PostConstruct } from 'proxybeans';
import { expectError, thrownBy } from '../../support/errors.js';

type Library = any;
/** Binds, and gives a function that asks the container and returns what it saw. */
type Scenario = (library: Library, options: any) => (container: any) => unknown;

/** A class whose constructor keeps its arguments. Each list holds one parameter's decorators. */
function taking(library: Library, ...parameters: any[][]): any {
  class Taker {
    readonly args: unknown[];
    constructor(...args: unknown[]) {
      this.args = args;
    }
  }
  parameters.forEach((decorators, index) => {
    for (const decorator of decorators) decorator(Taker, undefined, index);
  });
  library.injectable()(Taker);
  return Taker;
}

const SCENARIOS: Record<string, [expected: unknown, Scenario]> = {
  'toService passes on a name and a tag, through further aliases': [
    ['main', 'eu', 'spare'],
    (library, { bind }) => {
      const { inject, named, tagged } = library;
      const User = taking(
        library,
        [inject('outer')],
        [inject('outer'), named('eu')],
        [inject('outer'), tagged('role', 'spare')],
      );
      bind(User).toSelf();
      bind('store').toConstantValue('main').whenDefault();
      bind('store').toConstantValue('eu').whenNamed('eu');
      bind('store').toConstantValue('spare').whenTagged('role', 'spare');
      bind('inner').toService('store');
      bind('outer').toService('inner');
      return (container) => container.get(User).args;
    },
  ],
  'toService passes on a request for all, and each route counts': [
    ['a', 'b', 'own', 'a', 'b'],
    (_, { bind }) => {
      bind('rule').toConstantValue('a');
      bind('rule').toConstantValue('b');
      bind('rules').toService('rule');
      bind('rules').toConstantValue('own');
      bind('rules').toService('rule');
      return (container) => container.getAll('rules');
    },
  ],
  'a subclass gets none of the parameters of its base': [
    [undefined, undefined],
    (library, { bind }) => {
      class Plain {
        constructor(readonly options: unknown) {}
      }
      class OfPlain extends Plain {}
      class OfDecorated extends taking(library, [library.inject('absent')]) {}
      for (const type of [OfPlain, OfDecorated]) {
        library.injectable()(type);
        bind(type).toSelf();
      }
      return (container) => [container.get(OfPlain).options, container.get(OfDecorated).args[0]];
    },
  ],
  'the context binds classes on request, with all that they need': [
    [true, 'given', true],
    (library, { bind }) => {
      const Inner = taking(library, [library.inject('word')]);
      const Spare = taking(library);
      const Outer = taking(
        library,
        [library.inject(Inner)],
        [library.inject(Spare), library.optional()],
      );
      bind('word').toConstantValue('given');
      bind('made').toDynamicValue((context: any) => context.get(Outer, { autobind: true }));
      return (container) => {
        const [inner, spare] = container.get('made').args;
        return [inner instanceof Inner, inner.args[0], spare instanceof Spare];
      };
    },
  ],
  'unbinding a service drops its handlers': [
    'second',
    (_, { bind, onActivation, unbind, unbindSync = unbind }) => {
      bind('word').toConstantValue('first');
      onActivation('word', (_context: unknown, word: string) => `${word}!`);
      unbindSync('word');
      bind('word').toConstantValue('second');
      return (container) => container.get('word');
    },
  ],
  'one bind can start two bindings, and the last scope holds': [
    [1, 'fixed', 2, 'fixed'],
    (_, { bind }) => {
      let count = 0;
      const start = bind('value');
      const counting = start.toDynamicValue(() => ++count);
      start.toConstantValue('fixed');
      counting.inSingletonScope();
      counting.inTransientScope();
      return (container) => [...container.getAll('value'), ...container.getAll('value')];
    },
  ],
  'isBound sees an alias whose target is not bound yet': [
    true,
    (_, { bind, isBound }) => {
      bind('alias').toService('later');
      const seen = isBound('alias');
      bind('later').toConstantValue(1);
      return () => seen;
    },
  ],
  'an activation may replace its value with null': [
    null,
    (_, { bind }) => {
      bind('word')
        .toConstantValue('text')
        .onActivation(() => null);
      return (container) => container.get('word');
    },
  ],
  'a field takes a service that is undefined, and keeps its value if there is none': [
    [undefined, 'initial'],
    ({ inject, optional }, { bind }) => {
      class Holder {
        @inject('nothing') bound = 'initial';
        @inject('absent') @optional() unbound = 'initial';
      }
      bind(Holder).toSelf();
      bind('nothing').toConstantValue(undefined);
      return (container) => Object.values(container.get(Holder));
    },
  ],
  'a request-scoped service is shared with the lists and singletons of one get': [
    [1, 1, 1, 1, 2, 2, 2, 1],
    (library, { bind }) => {
      const { inject, multiInject } = library;
      let count = 0;
      const Part = taking(library, [inject('unit')]);
      const Root = taking(library, [inject('unit')], [multiInject('part')], [inject('single')]);
      bind('unit')
        .toDynamicValue(() => ++count)
        .inRequestScope();
      bind('part').to(Part);
      bind('part').to(Part);
      bind('single').to(Part).inSingletonScope();
      bind(Root).toSelf();
      return (container) =>
        [container.get(Root), container.get(Root)].flatMap(({ args: [unit, parts, single] }) => [
          unit,
          ...[...parts, single].map((part) => part.args[0]),
        ]);
    },
  ],
  'a constraint reads the name or tag that its parent is bound to': [
    ['blunt', 'sharp'],
    (library, { bind }) => {
      const { inject, named, tagged } = library;
      const Fighter = taking(library, [inject('blade')]);
      const Duel = taking(
        library,
        [inject('fighter'), named('pupil')],
        [inject('fighter'), tagged('rank', 9)],
      );
      bind('fighter').to(Fighter).whenNamed('pupil');
      bind('fighter').to(Fighter).whenTagged('rank', 9);
      bind('blade').toConstantValue('blunt').whenParentNamed('pupil');
      bind('blade').toConstantValue('sharp').whenParentTagged('rank', 9);
      bind(Duel).toSelf();
      return (container) => container.get(Duel).args.map((fighter: any) => fighter.args[0]);
    },
  ],
  'toResolvedValue takes lazy identifiers and options': [
    ['x', ['x', 'eu'], undefined],
    ({ LazyServiceIdentifier }, { bind }) => {
      bind('word').toConstantValue('x');
      bind('words').toService('word');
      bind('words').toConstantValue('eu').whenNamed('eu');
      bind('all').toResolvedValue(
        (...args: unknown[]) => args,
        [
          new LazyServiceIdentifier(() => 'word'),
          { serviceIdentifier: 'words', isMultiple: true, name: 'eu' },
          { serviceIdentifier: 'absent', optional: true },
        ],
      );
      return (container) => [...container.get('all')];
    },
  ],
};

function loaded(library: Library, load: (options: any) => unknown, options?: object): any[] {
  const module = new library.ContainerModule((given: unknown) => void load(given));
  const bare = new library.Container(options);
  (bare.loadSync ?? bare.load).call(bare, module);
  return [bare, options ? new Container().load(module, options) : new Container().load(module)];
}

const loading = (library: Library, load: (options: any) => unknown) =>
  new Container().load(new library.ContainerModule(load));

for (const [version, library] of Object.entries<Library>({ 7: inversify7, 8: inversify8 })) {
  describe(`a module of inversify ${version}`, () => {
    for (const [title, [expected, scenario]] of Object.entries(SCENARIOS)) {
      it(`keeps its meaning: ${title}`, () => {
        const askers: ReturnType<Scenario>[] = [];
        const [bare, container] = loaded(library, (options) =>
          askers.push(scenario(library, options)),
        );
        expect(askers[0]!(bare), 'on inversify').to.deep.equal(expected);
        expect(container.validate()).to.deep.equal([]);
        expect(askers[1]!(container)).to.deep.equal(expected);
      });
    }

    it('takes a defaultScope, below the scope of a binding or a class', () => {
      const Transient = class {};
      library.injectable('Transient')(Transient);
      const containers = loaded(
        library,
        ({ bind }) => {
          bind('class')
            .to(taking(library))
            .onDeactivation(() => {});
          bind('dynamic').toDynamicValue(() => ({}));
          bind('resolved').toResolvedValue(() => ({}));
          bind('said').to(taking(library)).inTransientScope();
          bind('decorated').to(Transient);
        },
        { defaultScope: 'Singleton' },
      );
      for (const container of containers) {
        const ids = ['class', 'dynamic', 'resolved', 'said', 'decorated'];
        expect(ids.filter((id) => container.get(id) === container.get(id))).to.deep.equal(
          ids.slice(0, 3),
        );
      }
    });

    it("is refused where a parent's request says more than its constraint, and that matters", () => {
      const { inject, named, tagged } = library;
      const Duel = taking(library, [inject('fighter'), named('pupil'), tagged('rank', 9)]);
      const container = loading(library, ({ bind }) => {
        bind('fighter')
          .to(taking(library, [inject('blade')]))
          .whenNamed('pupil');
        bind('blade').toConstantValue('sharp').whenParentTagged('rank', 9);
        bind('blade').toConstantValue('blunt').whenNoParentTagged('rank', 9);
        bind(Duel).toSelf();
      });
      expectError(
        thrownBy(() => container.get(Duel)),
        'UNSUPPORTED_BINDING',
        'blade',
      );
    });

    it('is refused a call after it has returned, and a promise of rebinding', () => {
      let kept: any;
      loading(
        library,
        (options) =>
          void (kept = { ...options, chain: options.bind('a').toDynamicValue(Date.now) }),
      );
      for (const late of [
        () => kept.bind('b').toConstantValue(1),
        () => kept.chain.inSingletonScope(),
        () => kept.unbind('a'),
      ])
        expectError(thrownBy(late), 'UNSUPPORTED_BINDING', 'after it had returned');
      for (const verb of ['rebind', 'rebindAsync']) {
        const error = thrownBy(() =>
          loading(library, (options) => void options[verb]('a').then(() => {})),
        );
        expectError(error, 'UNSUPPORTED_BINDING', 'rebindSync');
      }
    });

    it('reports an alias of nothing, and a circle of aliases', () => {
      const container = loading(library, ({ bind }) => {
        bind('dangling').toService('absent');
        bind('a').toService('b');
        bind('b').toService('a');
      });
      expect(container.validate().map(({ code }) => code)).to.deep.equal([
        'MISSING_BEAN',
        'CIRCULAR_DEPENDENCY',
      ]);
      expectError(
        thrownBy(() => container.get('dangling')),
        'MISSING_BEAN',
        'No bean provides absent',
      );
      expectError(
        thrownBy(() => container.get('a')),
        'CIRCULAR_DEPENDENCY',
      );
    });

    it('binds a class that has moved to deps, and serves named() through an alias', () => {
      const ALIAS: any = Symbol('alias');
      @Injectable({ deps: [named(ALIAS, 'eu')] })
      class Moved {
        constructor(readonly store: any) {}
      }
      const container = loading(library, ({ bind }) => {
        bind('moved')
          .to(Moved)
          .inSingletonScope()
          .onDeactivation(() => {});
        bind('store').toConstantValue('eu').whenNamed('eu');
        bind(ALIAS).toService('store');
      });
      expect(container.get<Moved>('moved').store).to.equal('eu');
    });

    it('has the decorators of a class that is registered without it reported', () => {
      class Report {
        @library.inject('store') store: unknown;
        @library.postConstruct() open() {}
      }
      const error = thrownBy(() => new Container().register(Report).get(Report));
      expectError(error, 'INVALID_DECORATOR', 'field store', 'method open', 'container.load()');
    });
  });
}

describe('what only one version of inversify has', () => {
  it("loads 7's toProvider, rebindSync and unbind", async () => {
    const containers = loaded(inversify7, ({ bind, rebindSync, unbind }) => {
      bind('word').toConstantValue('old');
      rebindSync('word').toConstantValue('new');
      bind('fetch').toProvider((context: any) => async (end: string) => context.get('word') + end);
      bind('gone').toConstantValue(1);
      void unbind('gone').catch(() => {});
    });
    for (const container of containers) {
      expect(await container.get('fetch')('!')).to.equal('new!');
      expect(container.getAll('gone')).to.deep.equal([]);
    }
  });

  it("gives 8's getActivations", () => {
    const handler = (_context: unknown, value: unknown) => value;
    const containers = loaded(inversify8, ({ bind, onActivation }) => {
      onActivation('word', handler);
      bind('seen').toDynamicValue((context: any) => [
        ...context.getActivations('word'),
        context.getActivations('other'),
      ]);
    });
    for (const container of containers)
      expect([...container.get('seen')]).to.deep.equal([handler, undefined]);
  });

  it('gives nothing, as 8 does, for an optional name that the target of an alias lacks', () => {
    const { inject, multiInject, named, optional } = inversify8;
    const User = taking(
      inversify8,
      [inject('alias'), named('x'), optional()],
      [multiInject('alias'), named('x')],
    );
    const containers = loaded(inversify8, ({ bind }) => {
      bind(User).toSelf();
      bind('store').toConstantValue('eu').whenNamed('eu');
      bind('alias').toService('store');
    });
    for (const container of containers)
      expect(container.get(User).args).to.deep.equal([undefined, []]);
  });

  it('refuses a defaultScope that inversify does not have', () => {
    const module = new inversify8.ContainerModule(() => {});
    const error = thrownBy(() =>
      new Container().load(module, { defaultScope: 'singleton' as never }),
    );
    expectError(error, 'INVALID_ARGUMENT', "'Singleton'");
  });
});

describe('inversify 6', () => {
  const { inject, injectable, postConstruct } = inversify6;
  const refuses = (action: () => unknown, ...phrases: string[]) =>
    expectError(
      thrownBy(action),
      'UNSUPPORTED_BINDING',
      'inversify 6',
      'npm install inversify@8',
      ...phrases,
    );

  it('has its modules refused by name', () => {
    for (const module of [
      new inversify6.ContainerModule(() => {}),
      new inversify6.AsyncContainerModule(async () => {}),
    ])
      refuses(() => new Container().load(module as never));
  });

  it('has its decorators refused by name, in a base class too', () => {
    @injectable()
    class Base {
      @inject('store') store: unknown;
      @postConstruct() open() {}
    }
    class Report extends Base {}
    const Taker = taking(inversify6, [inject('store')]);
    @injectable()
    class Needy {
      constructor(@inject('store') readonly store: unknown) {}
    }
    for (const [type, place] of [
      [Report, 'field store'],
      [Report, 'method open'],
      [Taker, 'parameter 1'],
      [Needy, 'Needy'],
    ]) {
      refuses(() => loading(inversify8, ({ bind }) => void bind(type).toSelf()).get(type), place);
      const { problems } = thrownBy(() => new Container().register(type).get(type));
      expect(problems.map(({ code }: any) => code)).to.include('UNSUPPORTED_BINDING');
    }
  });

  it('is no obstacle where nothing of it would be lost', () => {
    @injectable()
    class Store {}
    @injectable()
    @Injectable({ deps: [Store] })
    class Both {
      @inject(Store) @Inject(Store) spare!: Store;
      opened = false;
      constructor(@inject(Store) readonly store: Store) {}
      @postConstruct() @PostConstruct() open() {
        this.opened = true;
      }
    }
    const { store, spare, opened } = new Container().register(Store).get(Both);
    expect([store instanceof Store, spare === store, opened]).to.deep.equal([true, true, true]);
  });
});
