import { Bean, Configuration, Container, Inject, Injectable, token } from 'proxybeans';

interface Clock {
  now(): number;
}

const Clock = token<Clock>('Clock');
const Greeting = token<string>('Greeting');

abstract class Mailer {
  abstract readonly kind: string;
}

class SmtpMailer extends Mailer {
  readonly kind = 'smtp';
}

@Injectable()
class Orders {
  constructor(
    readonly mailer: Mailer,
    @Inject(Clock) readonly clock: Clock,
    readonly retries = 3,
  ) {}
}

@Injectable()
class RushOrders extends Orders {}

@Configuration()
class Greetings {
  @Bean(Greeting)
  greeting(mailer: Mailer): string {
    return `hello by ${mailer.kind}`;
  }
}

const container = new Container().register(SmtpMailer, Greetings, {
  provide: Clock,
  useValue: { now: () => 12 },
});
const { mailer, clock, retries } = container.get(RushOrders);
console.log(mailer.kind, clock.now(), retries, container.get(Greeting));

@Injectable()
class Reports {
  constructor(readonly clock: Clock) {}
}

for (const { code, message } of new Container().register(Reports).validate()) {
  console.log(code, message);
}
