import { all, Bean, Configuration, Inject, optional, property } from 'proxybeans';
import { Clock, ColdStock, Host, Mailer, Mode, Port, SmtpMailer, Stock } from './model.js';

export class Fields {
  @Inject(Stock) stock!: Stock;
  @Inject(ColdStock) subclass!: Stock;
  @Inject(Clock) readonly clock!: Clock;
  @Inject(Clock) private hidden!: Clock;
  @Inject(Clock) protected inherited!: Clock;
  @Inject(optional(Mailer)) mailer?: Mailer;
  @Inject(all(Mailer)) mailers: readonly Mailer[] = [];
  @Inject(property('host')) host!: string;
  @Inject('an inversify name') legacy!: Clock;
  @Inject() emitted!: Stock;
  @Inject(Port) accessor port = 0;
  @Inject(Host) set address(_host: string) {}

  // @ts-expect-error a bean of another type
  @Inject(Mailer) wrong!: Stock;
  // @ts-expect-error a base class where its subclass is needed
  @Inject(Stock) tooWide!: ColdStock;
  // @ts-expect-error it may be undefined
  @Inject(optional(Mailer)) required!: Mailer;
  // @ts-expect-error a list is not one bean
  @Inject(all(Mailer)) one!: Mailer;
  // @ts-expect-error a property is a string unless it is parsed
  @Inject(property('port')) unparsed!: number;
  // @ts-expect-error accessors are checked too
  @Inject(Host) accessor wrongAccessor = 0;
}

@Configuration()
export class Beans {
  @Bean(Stock) stock(): ColdStock {
    return new ColdStock();
  }

  @Bean(Clock, { destroy: (clock) => clock.now() }) async clock(): Promise<Clock> {
    return { now: () => new Date() };
  }

  @Bean(Mailer, { deps: [property('host'), optional(Port)] }) mailer(host: string, _port?: number) {
    return new SmtpMailer(host);
  }

  @Bean(Mode) mode(): 'live' {
    return 'live';
  }

  @Bean(Port) fromEmittedTypes(stock: Stock): number {
    return stock.count;
  }

  // @ts-expect-error the result does not fit the token
  @Bean(Port) wrong(): string {
    return '80';
  }

  // @ts-expect-error nor does the awaited result
  @Bean(Port) async wrongLater(): Promise<string> {
    return '80';
  }

  // @ts-expect-error a base class where its subclass is promised
  @Bean(ColdStock) tooWide(): Stock {
    return new Stock();
  }

  // @ts-expect-error it returns nothing
  @Bean(Stock) forgotten(): void {}

  // @ts-expect-error the deps do not fit the parameters
  @Bean(Port, { deps: [Host] }) wrongDeps(port: number): number {
    return port;
  }

  // @ts-expect-error one dependency too few
  @Bean(Port, { deps: [Host] }) missingDeps(_host: string, port: number): number {
    return port;
  }

  // @ts-expect-error it is not a method
  @Bean(Port) field = 80;
}
