import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import * as inversify from 'inversify';
import {
  ContainerModule,
  inject,
  injectable,
  multiInject,
  named,
  optional,
  tagged,
} from 'inversify';
import sinon from 'sinon';
import { Container, Injectable, Intercept, isProxy } from 'proxybeans';
import { expectError, thrownBy } from '../../support/errors.js';

const WEAPON = Symbol.for('Weapon');

@injectable()
class Sword {
  @Intercept((call) => `${call.proceed()}!`)
  hit() {
    return 'cut';
  }
}
@injectable()
class Bow {
  hit() {
    return 'shoot';
  }
}
@injectable()
class Knight {
  constructor(@inject(WEAPON) readonly weapon: Sword) {}
}

const loading = (load: ConstructorParameters<typeof ContainerModule>[0]) =>
  new Container().load(new ContainerModule(load));

describe('an inversify module', () => {
  it('lets a dynamic value wait for another', async () => {
    const container = loading(({ bind }) => {
      bind('ore').toDynamicValue(async () => 'iron');
      bind(WEAPON).toDynamicValue(async (context) => `${await context.getAsync('ore')} sword`);
      bind(Knight).toSelf();
    });
    expect((await container.getAsync(Knight)).weapon).to.equal('iron sword');
  });

  it('is refused if it binds to something that is not a class', () => {
    const error = thrownBy(() => loading(({ bind }) => void bind(WEAPON).to(undefined as any)));
    expectError(error, 'UNSUPPORTED_BINDING', 'not a class', 'import cycle');
  });

  it('has its beans proxied and advised once, on every route', () => {
    const container = loading(({ bind }) => {
      bind(Sword).toSelf().inSingletonScope();
      bind(WEAPON).toService(Sword);
      bind(Knight).toSelf();
      bind('dynamic').toDynamicValue((context) => context.get(Sword));
      bind('made').toDynamicValue(() => new Sword());
      bind('resolved').toResolvedValue((knight: Knight) => knight.weapon, [Knight]);
    }).intercept('execution(* hit())', (call) => `<${call.proceed()}>`);

    const swords = [
      container.get(Knight).weapon,
      ...[WEAPON, 'dynamic', 'made', 'resolved'].map((id) => container.get<Sword>(id)),
    ];
    expect(swords.map((sword) => sword.hit())).to.deep.equal(Array(5).fill('<cut!>'));
    expect(isProxy(container.get(Knight))).to.equal(true);
  });

  it('depends on ordinary beans, and they on it', () => {
    @Injectable({ provides: WEAPON })
    class Axe {}
    @Injectable({ deps: [Knight, WEAPON] })
    class Castle {
      constructor(
        readonly knight: Knight,
        readonly spare: Axe,
      ) {}
    }
    const castle = loading(({ bind }) => void bind(Knight).toSelf())
      .register(Axe)
      .get(Castle);
    expect(castle.knight.weapon).to.equal(castle.spare).and.to.be.instanceOf(Axe);
  });

  it('is validated and overridden with the rest', () => {
    const container = loading(({ bind }) => void bind(Knight).toSelf());
    expect(container.validate().map(({ code, path }) => [code, path])).to.deep.equal([
      ['MISSING_BEAN', ['Knight', 'Weapon']],
    ]);
    container.load(new ContainerModule(({ bind }) => void bind(WEAPON).to(Sword)));
    expect(
      container.override({ provide: WEAPON, useClass: Bow }).get(Knight).weapon.hit(),
    ).to.equal('shoot');
  });

  it('gives what inversify itself gives', async () => {
    async function observe(container: any) {
      const log: unknown[] = [];
      let count = 0;
      @injectable('Singleton')
      class Armoury {
        @inject('absent') @optional() kept = 'initial';
        @inject('motto') motto!: string;
        @inversify.postConstruct() async open() {
          await tick();
          log.push(`open ${this.motto}`);
        }
        @inversify.preDestroy() shut() {
          log.push('shut');
        }
      }
      @injectable()
      class Archer {
        constructor(@inject('side') readonly side: Bow) {}
      }
      @injectable()
      class Squad {
        constructor(
          @inject(WEAPON) @named('far') readonly far: Bow,
          @inject(WEAPON) @tagged('range', 'near') readonly near: Bow,
          @multiInject('rank') readonly ranks: string[],
          @inject(new inversify.LazyServiceIdentifier(() => Archer)) readonly archer: Archer,
          @inject('side') readonly side: Bow,
          @inject('shared') readonly first: number,
          @inject('shared') readonly second: number,
          @inversify.unmanaged() readonly unmanaged = 'default',
        ) {}
      }
      container.load(
        new ContainerModule(({ bind, rebind, unbind, isBound, onActivation, onDeactivation }) => {
          bind(WEAPON).to(Bow).whenNamed('far');
          bind(WEAPON)
            .toConstantValue({ hit: () => 'stab' })
            .whenTagged('range', 'near');
          bind('side').to(Bow).whenParentIs(Archer);
          bind('side')
            .toConstantValue({ hit: () => 'punch' })
            .whenNoParentIs(Archer);
          bind('rank').toConstantValue('page');
          unbind(bind('rank').toConstantValue('dropped').getIdentifier());
          bind('rank').toConstantValue('squire');
          bind('motto').toConstantValue('old');
          rebind('motto')
            .toConstantValue('new')
            .onActivation((_context, motto) => `${motto} and bold`);
          bind('shared')
            .toDynamicValue(() => ++count)
            .inRequestScope();
          bind('promised').toConstantValue(Promise.resolve('kept'));
          bind<any>('hire').toFactory((context) => () => context.get(Archer));
          bind(Archer).toSelf();
          bind(Squad).toSelf();
          bind(Armoury)
            .toSelf()
            .onDeactivation(() => void log.push('binding deactivation'));
          onActivation(Armoury, (_context, armoury) => (log.push('service activation'), armoury));
          onDeactivation(Armoury, () => void log.push('service deactivation'));
          log.push(
            isBound('rank'),
            isBound('absent'),
            isBound(WEAPON),
            isBound(WEAPON, { name: 'far' }),
          );
        }),
      );
      for (const { far, near, ranks, archer, side, first, second, unmanaged } of [
        container.get(Squad),
        container.get(Squad),
      ]) {
        log.push(
          far.hit(),
          near.hit(),
          ranks,
          archer.side.hit(),
          side.hit(),
          first,
          second,
          unmanaged,
        );
      }
      log.push(
        (await container.getAsync(Armoury)).kept,
        container.get(Armoury) === container.get(Armoury),
      );
      log.push(await container.getAsync('promised'), container.get('hire')() instanceof Archer);
      await (container.close?.() ?? container.unbindAllAsync());
      return log;
    }

    const expected = await observe(new inversify.Container());
    expect(expected).to.include.members(['open new and bold', 'shut', 'punch']);
    expect(await observe(new Container())).to.deep.equal(expected);
  });

  it('leaves its singletons unbuilt at start, as inversify does', async () => {
    const build = sinon.stub().returns({});
    await loading(({ bind }) => void bind('pool').toDynamicValue(build).inSingletonScope()).start();
    sinon.assert.notCalled(build);
  });

  it('is refused a constraint that looks beyond the class that asks', () => {
    const container = loading(({ bind }) => {
      bind(WEAPON).to(Sword).whenAnyAncestorIs('army');
      bind(Knight).toSelf();
    });
    expectError(
      thrownBy(() => container.get(Knight)),
      'UNSUPPORTED_BINDING',
      'Weapon',
      'whenParentIs',
    );
  });

  it('is refused when it is asynchronous', () => {
    expectError(
      thrownBy(() => loading(async () => {})),
      'INVALID_ARGUMENT',
      'asynchronous module',
    );
  });
});
