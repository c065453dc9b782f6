import { Container, createAnnotation, Inject, Injectable, Intercept, token } from 'proxybeans';

const Host = token<string>('Host');
const Port = token<number>('Port');
const Masked = createAnnotation<string>('Masked');

@Injectable()
class Client {
  constructor(
    @Inject(Host) readonly host: string,
    @Inject(Port) readonly port: number,
  ) {}

  @Intercept((call) => console.log(call.parameterAnnotations(Masked)))
  logIn(_user: string, @Masked('***') _password: string): void {}
}

const client = new Container()
  .register({ provide: Host, useValue: 'localhost' }, { provide: Port, useValue: 80 })
  .get(Client);
console.log(client.host, client.port);
client.logIn('user', 'password');
