import { beansOf, byName, Configuration, Container, environment, Injectable } from 'proxybeans';
import { optional, property, type StandardSchema, type Token } from 'proxybeans';
import * as model from './model.js';
import { Host, Mailer, Port, SmtpMailer, Stock, typeOf } from './model.js';

declare const aPort: StandardSchema<number>;
declare const aDatabase: StandardSchema<{ url: string }>;

const container = new Container({
  properties: [environment({ PORT: '80', HOST: undefined }), { db: { url: '' } }],
  profiles: ['dev'],
});
new Container({ properties: environment() });
// @ts-expect-error profiles are a list
new Container({ profiles: 'dev' });
// @ts-expect-error a variable is text
environment({ PORT: 80 });

typeOf(container.get(property('port', { schema: aPort }))).is<number>();
typeOf(container.get(property('port', { schema: aPort, default: 80 }))).is<number>();
typeOf(container.get(property('db', { schema: aDatabase }))).is<{ url: string }>();
typeOf(container.get(byName(Mailer))).is<ReadonlyMap<string, Mailer>>();
// @ts-expect-error the default must be what the schema gives
property('port', { schema: aPort, default: 'eighty' });
// @ts-expect-error a schema does its own parsing
property('port', { schema: aPort, parse: Number });
// @ts-expect-error not a schema
property('port', { schema: {} });

// @ts-expect-error the schema gives a number
@Injectable({ deps: [property('port', { schema: aPort })] })
export class TakesText {
  constructor(readonly port: string) {}
}

// @ts-expect-error byName gives a map
@Injectable({ deps: [byName(Mailer)] })
export class TakesList {
  constructor(readonly mailers: Mailer[]) {}
}

@Configuration({
  profile: ['dev', '!prod'],
  dependsOn: [Stock, optional(Mailer)],
  imports: [Stock, [{ provide: Port, useValue: 80 }], beansOf(model)],
})
export class Setup {}

container.register(beansOf(model), {
  provide: Mailer,
  useClass: SmtpMailer,
  deps: [Host],
  fallback: true,
  profile: 'dev',
  dependsOn: [Port],
});
// @ts-expect-error dependsOn is a list
Injectable({ dependsOn: Stock });
// @ts-expect-error only a configuration imports
Injectable({ imports: [Stock] });
// @ts-expect-error a token is not a provider
Configuration({ imports: [Port] });
// @ts-expect-error a configuration is no fallback
Configuration({ fallback: true });

declare const module: { id: number; load(options: { bind: unknown }): void };
container.load(module, module, { defaultScope: 'Singleton' });
// @ts-expect-error inversify spells it with a capital
container.load(module, { defaultScope: 'singleton' });

// Checking each pair of `values` against its token would refuse these, which are correct.
export function withValue<T>(token: Token<T>, value: T, isKnown: boolean): void {
  container.runInRequest(() => {}, { values: [[token, value]] });
  container.runInRequest(() => {}, { values: isKnown ? [[Host, 'example.com']] : [] });
}
