import { Container, optional, property, token, type Provider, type Token } from 'proxybeans';
import { Clock, ColdStock, Host, Mailer, Mode, Names, Port } from './model.js';
import { SmtpMailer, Stock, typeOf } from './model.js';

const Settings = token<{ mode: 'live' | 'test'; hosts: string[] }>('Settings');
const container = new Container();

container.register(Stock);
container.register({ provide: Port, useValue: 80 });
container.register({ provide: Mode, useValue: 'live', name: 'mode', primary: true });
container.register({ provide: Names, useValue: ['a', 'b'] });
container.register({ provide: Clock, useValue: { now: () => new Date() } });
container.register({ provide: Stock, useClass: ColdStock, scope: 'prototype' });
container.register({ provide: Mailer, useClass: SmtpMailer, deps: [property('host')] });
container.register({ provide: Mailer, useExisting: SmtpMailer });
container.register({ provide: Port, useFactory: async () => 80, lazy: true });
container.register({ provide: Mode, useFactory: () => 'live' });
container.register({ provide: Settings, useFactory: async () => ({ mode: 'live', hosts: ['a'] }) });
container.register([{ provide: Settings, useFactory: () => ({ mode: 'test', hosts: [] }) }]);
container.register([{ provide: Settings, useValue: { mode: 'test', hosts: ['a'] } }]);
container.register({ provide: Host, useFactory: (port: number) => `:${port}`, deps: [Port] });
container.register({ provide: Host, scope: 'request' });
container.register({ provide: 'an inversify name', useValue: 1 });
container.register({ provide: Symbol.for('legacy'), useFactory: (port) => port + 1, deps: [Port] });
container.register({ provide: Port, useValue: 80, when: ({ env }) => env === 'test' });
container.register(Stock, [ColdStock, [{ provide: Port, useValue: 80 }]], []);
container.override({ provide: Port, useValue: 80 }, ColdStock).register(Stock).get(Stock);

// Parameters need no annotations: alone, among other providers, or in an array.
container.register({
  provide: Mailer,
  deps: [Host, optional(Port)],
  useFactory(host, port) {
    typeOf(host).is<string>();
    typeOf(port).is<number | undefined>();
    return new SmtpMailer(host);
  },
  destroy: (mailer) => typeOf(mailer).is<Mailer>(),
});
container.override({ provide: Port, useFactory: (host) => host.length, deps: [Host] });
container.register({ provide: Mailer, useValue: { send: (to) => typeOf(to).is<string>() } });
container.register(
  Stock,
  { provide: Port, deps: [Host], useFactory: (host) => host.length },
  { provide: Mode, useValue: 'test' },
  { provide: Host, deps: [Stock], useFactory: async (stock) => stock.count.toFixed() },
);
container.register([Stock, { provide: Port, deps: [Host], useFactory: (host) => host.length }]);

// Providers that were put together elsewhere.
const port = { provide: Port, useValue: 80 };
const mixed = [Stock, port, { provide: Host, useValue: 'localhost' }];
const declared: Provider[] = [Stock, port, { provide: Host, useFactory: () => 'localhost' }];
const fixed = [Stock, { provide: Port, deps: [Host], useFactory: (_: string) => 1 }] as const;
const loose = { provide: Port, deps: [Host, Stock], useFactory: (_a: string, _b: Stock) => 1 };
const narrowed: Provider = { provide: Host, useFactory: () => 'localhost' };
declare const one: Provider;
container.register(port, mixed, declared, fixed, loose, narrowed, one);
container.register(...mixed);
container.register(...declared);
container.register(Stock, ...declared, port);
container.register(Math.random() > 0.5 ? port : []);

export function stub<T>(provide: Token<T>, value: T, type: new () => T): void {
  container.override({ provide, useValue: value }, { provide, useFactory: () => value });
  container.register(type, { provide, useClass: type });
}

// @ts-expect-error the value does not fit the token
container.register({ provide: Port, useValue: '80' });
// @ts-expect-error nor does this one
container.register({ provide: Mode, useValue: 'staging' });
// @ts-expect-error nor does undefined
container.register({ provide: Stock, useValue: undefined });
// @ts-expect-error a base class where its subclass is promised
container.register({ provide: ColdStock, useValue: new Stock() });
// @ts-expect-error the class does not fit the token
container.register({ provide: Mailer, useClass: Stock });
// @ts-expect-error the class is abstract
container.register({ provide: Mailer, useClass: Mailer });
// @ts-expect-error the deps do not fit the class
container.register({ provide: Mailer, useClass: SmtpMailer, deps: [Port] });
// @ts-expect-error the class needs more deps
container.register({ provide: Mailer, useClass: SmtpMailer, deps: [] });
// @ts-expect-error the class needs fewer deps
container.register({ provide: Mailer, useClass: SmtpMailer, deps: [Host, Host] });
// @ts-expect-error a value has no deps
container.register({ provide: Port, useValue: 80, deps: [Host] });
// @ts-expect-error a number is not a provider
container.register(80);
// @ts-expect-error nor is undefined
container.register([undefined]);
// @ts-expect-error nor is a function
container.register(() => 80);
// @ts-expect-error nor is a token
container.register(Port);
// @ts-expect-error the alias does not fit the token
container.register({ provide: Mailer, useExisting: Stock });
// @ts-expect-error the result does not fit the token
container.register({ provide: Port, useFactory: () => '80' });
// @ts-expect-error nor does the awaited result
container.register({ provide: Port, useFactory: async () => '80' });
// @ts-expect-error nor does it with inferred parameters
container.register({ provide: Port, useFactory: (host) => host, deps: [Host] });
// @ts-expect-error the deps do not fit the factory
container.register({ provide: Port, useFactory: (port: number) => port, deps: [Host] });
// @ts-expect-error the factory has no deps
container.register({ provide: Port, useFactory: (port: number) => port });
// @ts-expect-error destroy gets the bean
container.register({ provide: Port, useFactory: () => 80, destroy: (_: string) => {} });
// @ts-expect-error there is no way to build it
container.register({ provide: Port });
// @ts-expect-error there are two ways to build it
container.register({ provide: Port, useValue: 80, useFactory: () => 80 });
// @ts-expect-error no such scope
container.register({ provide: Port, useValue: 80, scope: 'session' });
// @ts-expect-error no such option
container.register({ provide: Port, useValue: 80, primry: true });
// @ts-expect-error an instance is not a provider
container.register(new Stock());
// @ts-expect-error overrides are checked too
container.override({ provide: Port, useValue: '80' });
// @ts-expect-error among several arguments
container.register(Stock, port, { provide: Host, useValue: 80 });
// @ts-expect-error a factory among several arguments
container.register(Stock, { provide: Port, useFactory: (host) => host, deps: [Host] });
// @ts-expect-error in an array
container.register([Stock, { provide: Mailer, useClass: Stock }]);
// @ts-expect-error deps in an array
container.register([Stock, { provide: Mailer, useClass: SmtpMailer, deps: [Port] }]);
// @ts-expect-error in a nested array
container.register(Stock, [port, [{ provide: Port, useFactory: () => '80' }]]);

const wrong = { provide: Port, useValue: '80' };
const wrongAmongRight = [Stock, wrong, { provide: Host, useValue: 'localhost' }];
// @ts-expect-error in a variable
container.register(wrong);
// @ts-expect-error in an array in a variable
container.register(wrongAmongRight);
// @ts-expect-error spread from an array
container.register(...wrongAmongRight);
