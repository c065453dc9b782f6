import { Container, Inject, Injectable, Intercept, PostConstruct, PreDestroy } from 'proxybeans';
import { token, type ProxybeansError } from 'proxybeans';

const Host = token<string>('Host');
const Port = token<number>('Port');

abstract class Connection {
  @Inject(Host) #address!: string;

  // eslint-disable-next-line no-unused-private-class-members -- its decorator uses it
  @PostConstruct() #open(): void {
    console.log('base opens', this.#address);
  }
}

// Its private names are its own: they override nothing in the base class.
@Injectable()
class Client extends Connection {
  @Inject(Port) #address!: number;
  @Inject(Host) accessor host = '';
  @Inject(Port) accessor #port = 0;

  get url(): string {
    return `${this.host}:${this.#port}`;
  }

  // eslint-disable-next-line no-unused-private-class-members -- its decorator uses it
  @PostConstruct() #open(): void {
    console.log('subclass opens', this.#address);
  }

  // eslint-disable-next-line no-unused-private-class-members -- its decorator uses it
  @PreDestroy() #close(): void {
    console.log('closes', this.url);
  }
}

try {
  @Injectable()
  class Hidden {
    // eslint-disable-next-line no-unused-private-class-members -- its decorator uses it
    @Intercept((call) => call.proceed()) #work(): void {}
  }
  console.log('accepted', Hidden.name);
} catch (error) {
  console.log((error as ProxybeansError).code, (error as Error).message);
}

const container = new Container().register(
  { provide: Host, useValue: 'localhost' },
  { provide: Port, useValue: 80 },
);
console.log(container.get(Client).url);
void container.close();
