import { all, factory, lazy, named, optional, property, provider } from 'proxybeans';
import { Aspect, Configuration, Container, EventPublisher, Injectable } from 'proxybeans';
import { Clock, ColdStock, Host, Mailer, Port, Stock, typeOf } from './model.js';

@Injectable({ deps: [Stock, Mailer, Clock, Container, EventPublisher] })
export class Tokens {
  constructor(_a: Stock, _b: Mailer, _c: Clock, _d: Container, _e: EventPublisher) {}
}

@Injectable({ deps: [optional(Stock), all(Mailer), named(Clock, 'utc'), lazy(() => Later)] })
export class Kinds {
  constructor(_a: Stock | undefined, _b: readonly Mailer[], _c: Clock, _d: Later) {}
}

@Injectable({ deps: [provider(Stock), provider(optional(Host)), factory(Stock)] })
export class Later {
  constructor(_a: () => Stock, _b: () => string | undefined, _c: () => Stock) {}
}

@Injectable({ deps: [property('host'), property('port', { parse: Number, default: 80 })] })
export class Properties {
  constructor(_host: string, _port: number) {}
}

@Injectable({ deps: [property('debug', { default: false }), optional(property('name'))] })
export class OtherProperties {
  constructor(_debug: boolean | string, _name?: string) {}
}

@Injectable({ deps: [ColdStock, optional(Mailer)], scope: 'request', provides: [Clock] })
export class SubclassAndOptional {
  constructor(_stock: Stock, _mailer?: Mailer, _retries = 3) {}
  now = () => new Date();
}

@Injectable({ deps: [Host, Host] })
export class RestParameter {
  constructor(..._hosts: string[]) {}
}

@Injectable({ deps: [Symbol.for('legacy'), Stock] })
export class FromInversify {
  constructor(_legacy: Clock, _stock: Stock) {}
}

@Injectable({ deps: [Stock] })
export abstract class Base {
  constructor(_stock: Stock) {}
}

@Injectable({ deps: [ColdStock] })
export class Derived extends Base {}

@Injectable({ deps: [lazy(() => Egg)] })
export class Hen {
  constructor(readonly egg: Egg) {}
}

@Injectable({ deps: [Hen] })
export class Egg {
  constructor(readonly hen: Hen) {}
}

// @ts-expect-error a dependency of another type
@Injectable({ deps: [Mailer] })
export class Wrong {
  constructor(_stock: Stock) {}
}

// @ts-expect-error a base class where its subclass is needed
@Injectable({ deps: [Stock] })
export class TooWide {
  constructor(_stock: ColdStock) {}
}

// @ts-expect-error one too few
@Injectable({ deps: [Stock] })
export class Missing {
  constructor(_stock: Stock, _mailer: Mailer) {}
}

// @ts-expect-error none at all
@Injectable({ deps: [] })
export class Empty {
  constructor(_stock: Stock) {}
}

// @ts-expect-error one too many
@Injectable({ deps: [Stock, Mailer] })
export class Extra {
  constructor(_stock: Stock) {}
}

// @ts-expect-error there is no constructor to take it
@Injectable({ deps: [Stock] })
export class NoConstructor {}

// @ts-expect-error in the wrong order
@Injectable({ deps: [Port, Host] })
export class Misordered {
  constructor(_host: string, _port: number) {}
}

// @ts-expect-error it may be undefined
@Injectable({ deps: [optional(Stock)] })
export class OptionalIntoRequired {
  constructor(_stock: Stock) {}
}

// @ts-expect-error a list is not one bean
@Injectable({ deps: [all(Stock)] })
export class ListIntoOne {
  constructor(_stock: Stock) {}
}

// @ts-expect-error a property is a string unless it is parsed
@Injectable({ deps: [property('port')] })
export class Unparsed {
  constructor(_port: number) {}
}

// @ts-expect-error aspects are checked too
@Aspect({ deps: [Mailer] })
export class WrongAspect {
  constructor(_stock: Stock) {}
}

// @ts-expect-error and so are configurations
@Configuration({ deps: [Mailer] })
export class WrongConfiguration {
  constructor(_stock: Stock) {}
}

// @ts-expect-error no such scope
Injectable({ scope: 'session' });
// @ts-expect-error no such option
Injectable({ deps: [], scoped: 'request' });
// @ts-expect-error a value is not a dependency
Injectable({ deps: [new Stock()] });

const container = new Container();
typeOf(container.get(Stock)).is<Stock>();
typeOf(container.get(Mailer)).is<Mailer>();
typeOf(container.get(Clock)).is<Clock>();
typeOf(container.get(optional(Port))).is<number | undefined>();
typeOf(container.get(property('host'))).is<string>();
typeOf(container.get(property('port', { parse: Number }))).is<number>();
typeOf(container.get('an inversify name')).is<unknown>();
typeOf(container.getAll(Mailer)).is<Mailer[]>();
typeOf(container.getAsync(Clock)).is<Promise<Clock>>();
typeOf(container.runInRequest(async () => 1)).is<Promise<number>>();
// @ts-expect-error typeOf tells types apart
typeOf(container.get(ColdStock)).is<Stock>();
// @ts-expect-error the token says what comes back
container.get<string>(Port);

class Report {
  constructor(
    readonly stock: Stock,
    readonly title: string,
    readonly pages?: number,
  ) {}
}

const newReport = container.get(factory(Report, [Stock]));
typeOf(newReport('sales')).is<Report>();
newReport('sales', 3);
container.get(factory(Report, [Stock, Host]))();
container.get(factory(Report, [Stock, Host, Port]))();
container.get(factory(Report))(new Stock(), 'sales');
// @ts-expect-error the title is missing
newReport();
// @ts-expect-error the title is a string
newReport(3);
// @ts-expect-error one argument too many
newReport('sales', 3, true);
// @ts-expect-error the first parameter is a Stock
factory(Report, [Mailer]);
// @ts-expect-error more deps than parameters
factory(Report, [Stock, Host, Port, Port]);
// @ts-expect-error an abstract class cannot be built
factory(Mailer);
