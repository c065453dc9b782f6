import * as nest from '@nestjs/common';
import { HttpAdapterHost, NestFactory } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { expect } from 'chai';
import {
  Container,
  createAnnotation,
  Injectable,
  Intercept,
  lazy,
  PostConstruct,
  PreDestroy,
  token,
} from 'proxybeans';
import { nestToken, ProxybeansModule } from 'proxybeans/nest';
import { Transactional } from 'proxybeans/transactions';
import sinon from 'sinon';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';
import { boot, moduleOf, QUIET } from './application.js';

type Exports = Parameters<typeof ProxybeansModule.forRoot>[0]['exports'];

@Injectable()
class Stock {
  @Intercept((call) => `advised ${call.proceed()}`)
  reserve(): string {
    return 'pen';
  }
}

@Injectable({ scope: 'request' })
class Cart {
  readonly items: string[] = [];
}

describe('ProxybeansModule', () => {
  let container: Container;
  beforeEach(() => void (container = new Container()));
  const beans = (...exports: Exports & {}) => ProxybeansModule.forRoot({ container, exports });

  describe('exports', () => {
    it("the container's own beans, by class and by token", async () => {
      const Port = token<number>('Port');
      container.register({ provide: Port, useFactory: async () => 80 });
      class Shop {
        constructor(
          @nest.Inject(Stock) readonly stock: Stock,
          @nest.Inject(nestToken(Port)) readonly port: number,
        ) {}
      }
      const app = await boot({ imports: [beans(Stock, Port, Container)], providers: [Shop] });
      expect(app.get(Shop).stock).to.equal(container.get(Stock));
      expect(app.get(Shop).stock.reserve()).to.equal('advised pen');
      expect([app.get(Shop).port, app.get(nestToken(Port))]).to.deep.equal([80, 80]);
      expect(app.get(Container)).to.equal(container);
    });

    for (const isStarted of [false, true]) {
      it(`a prototype anew to each consumer, from a container that has ${isStarted ? '' : 'not '}started`, async () => {
        @Injectable({ scope: 'prototype' })
        class Draft {}
        if (isStarted) await container.start();
        const app = await boot({
          imports: [beans(Draft)],
          providers: ['a', 'b'].map((provide) => ({
            provide,
            inject: [Draft],
            useFactory: (draft: Draft) => draft,
          })),
        });
        expect(app.get('a')).to.be.instanceOf(Draft).and.not.equal(app.get('b'));
      });
    }

    it('a request bean as a scoped proxy, even if Nest boots during a request', async () => {
      const app = await container.runInRequest(() => boot({ imports: [beans(Cart)] }));
      const add = () => container.runInRequest(() => app.get(Cart).items.push('pen'));
      expect([add(), add()]).to.deep.equal([1, 1]);
      expectError(
        thrownBy(() => app.get(Cart).items),
        'NO_REQUEST',
      );
      await app.close();
    });

    it('what is overridden after forRoot(), in the container or in Nest', async () => {
      const module = beans(Stock, Cart);
      container.override({ provide: Cart, useValue: { items: ['fake'] } });
      const double = sinon.createStubInstance(Stock);
      const app = await Test.createTestingModule({ imports: [module] })
        .overrideProvider(Stock)
        .useValue(double)
        .compile();
      await app.init();
      expect(app.get(Stock)).to.equal(double);
      expect(app.get(Cart).items).to.deep.equal(['fake']);
    });

    it('from two containers', async () => {
      const other = new Container();
      const app = await boot({
        imports: [beans(Cart), ProxybeansModule.forRoot({ container: other, exports: [Stock] })],
      });
      expect(app.get(Stock)).to.equal(other.get(Stock));
      expect(container.runInRequest(() => app.get(Cart).items)).to.deep.equal([]);
    });

    it('nothing that is missing, and names all of it', async () => {
      const error = await rejectionOf(boot({ imports: [beans(token('Mail'), token('Clock'))] }));
      expectError(error, 'MISSING_BEAN', '2 problems', "Nest export token('Mail')", 'Clock');
    });
  });

  it('lets a hand-written provider hold a scoped proxy', async () => {
    const providers = [{ provide: Cart, useValue: container.get(lazy(() => Cart)) }];
    const app = await boot({ imports: [beans()], providers });
    expect(container.runInRequest(() => app.get(Cart).items)).to.deep.equal([]);
    await app.close();
  });

  it("starts the container before Nest's providers, and closes it after their last hook", async () => {
    const steps: string[] = [];
    @Injectable()
    class Pool {
      @PostConstruct() async open() {
        await Promise.resolve();
        steps.push('open');
      }
      @PreDestroy() close() {
        steps.push('close');
      }
    }
    class Worker {
      constructor(@nest.Inject(Pool) readonly pool: Pool) {
        steps.push('construct');
      }
      onApplicationShutdown() {
        steps.push('shut down');
      }
    }
    const app = await boot({ imports: [moduleOf({ providers: [Worker] }), beans(Pool)] });
    await app.close();
    expect(steps).to.deep.equal(['open', 'construct', 'shut down', 'close']);
  });

  describe('fails the boot for our decorators on', () => {
    class Orders {
      @Transactional() async place() {}
    }
    class RushOrders extends Orders {}
    @nest.Injectable({ scope: nest.Scope.REQUEST })
    class PerRequest extends Orders {}
    const providers: Record<string, nest.Provider> = {
      'a class': Orders,
      'a base class': RushOrders,
      'a request-scoped class': PerRequest,
      useClass: { provide: 'orders', useClass: Orders },
      useFactory: { provide: 'orders', useFactory: () => new Orders() },
      useValue: { provide: 'orders', useValue: new Orders() },
    };
    for (const [kind, provider] of Object.entries(providers)) {
      it(kind, async () => {
        const error = await rejectionOf(boot({ imports: [beans()], providers: [provider] }));
        expectError(
          error,
          'BUILT_BY_NEST',
          '@Transactional on',
          '.place',
          'of AppModule',
          'exports',
        );
      });
    }

    it('a controller and its guard, at once and before any bean is built', async () => {
      const Audited = createAnnotation('Audited');
      @Injectable()
      class Guard {
        canActivate = () => true;
      }
      @nest.Controller()
      @nest.UseGuards(Guard)
      class Shop {
        @Audited() list() {}
      }
      const build = sinon.spy();
      container.register({ provide: token('Eager'), useFactory: build });
      const error = await rejectionOf(boot({ imports: [beans()], controllers: [Shop] }));
      expectError(error, 'BUILT_BY_NEST', '2 problems', 'controller Shop', '@Audited on Shop.list');
      expect(error.message).to.include('guard Guard').and.include('@Injectable on Guard');
      sinon.assert.notCalled(build);
    });

    it('middleware', async () => {
      class Audit extends Orders {
        use() {}
      }
      @nest.Module({ imports: [beans()] })
      class App {
        configure(consumer: nest.MiddlewareConsumer) {
          consumer.apply(Audit).forRoutes('/');
        }
      }
      const app = await NestFactory.create(App, QUIET);
      expectError(await rejectionOf(app.init()), 'BUILT_BY_NEST', 'middleware Audit');
      await app.close();
    });
  });

  it('accepts providers that hand on a bean, with or without its proxy', async () => {
    @Injectable({ proxy: false })
    class Settings {
      @PostConstruct() load() {}
    }
    const app = await boot({
      imports: [beans(Stock)],
      providers: [
        { provide: 'alias', useExisting: Stock },
        { provide: 'stock', useFactory: () => container.get(Stock) },
        { provide: 'settings', useFactory: () => container.get(Settings) },
        { provide: 'bare', useValue: Object.create(null) },
      ],
    });
    expect(app.get('alias')).to.equal(app.get('stock'));
  });

  it('refuses a Nest that does not say when its server arrives', async () => {
    const builder = Test.createTestingModule({ imports: [beans()] });
    const error = await rejectionOf(
      builder.overrideProvider(HttpAdapterHost).useValue({}).compile(),
    );
    expectError(error, 'UNSUPPORTED_VERSION', '11.1.4');
  });

  it('refuses wrong options', () => {
    const refusal = (options: unknown) =>
      thrownBy(() => ProxybeansModule.forRoot(options as never));
    expectError(refusal(undefined), 'INVALID_ARGUMENT', 'forRoot()');
    expectError(refusal({ exports: [] }), 'INVALID_ARGUMENT', "'container'");
    expectError(refusal({ container, export: [] }), 'INVALID_ARGUMENT', "no option 'export'");
    expectError(
      refusal({ container, exports: [Stock, undefined] }),
      'INVALID_ARGUMENT',
      'Entry 2',
      'cycle',
    );
  });
});
