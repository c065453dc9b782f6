// Inject into an object made with `new`, and fill a field from a custom annotation.
import { BeanPostProcessor, Container, createAnnotation, factory, Inject } from 'proxybeans';
import { Injectable, PostConstruct, token } from 'proxybeans';

export const Secret = createAnnotation<string>('Secret', { targets: ['field'] });
/** Secrets by name, in base64. */
export const Vault = token<Record<string, string>>('Vault');

@Injectable({ deps: [Vault] })
export class SecretDecoder extends BeanPostProcessor {
  constructor(private readonly vault: Record<string, string>) {
    super();
  }

  override beforeInit(bean: object): void {
    for (const { member, value: name } of Secret.readMembers(bean)) {
      const stored = this.vault[name];
      if (stored === undefined) throw new Error(`The vault has no secret '${name}'.`);
      Reflect.set(bean, member, Buffer.from(stored, 'base64').toString());
    }
  }
}

@Injectable()
export class Mailer {
  @Secret('smtp') private password!: string;
  login = '';

  @PostConstruct()
  connect() {
    this.login = `mailer:${this.password}`;
  }

  send(text: string) {
    return `${text} (sent as ${this.login})`;
  }
}

/** Made with `new`, as an ORM or a parser would make it. */
export class Invoice {
  @Inject(Mailer) private mailer!: Mailer;
  @Secret('signing') private signingKey!: string;

  constructor(readonly number: number) {}

  send() {
    return this.mailer.send(`Invoice ${this.number}, signed with ${this.signingKey}`);
  }
}

/** Where your own code makes the object, `factory` fills the constructor too. */
export class Reminder {
  constructor(
    private readonly mailer: Mailer,
    readonly days: number,
  ) {}

  send() {
    return this.mailer.send(`${this.days} days overdue`);
  }
}

if (process.argv[1] === import.meta.filename) {
  const container = new Container().register(SecretDecoder, {
    provide: Vault,
    useValue: { smtp: 'c2VzYW1l', signing: 'cXVpbGw=' },
  });
  console.log(container.autowire(new Invoice(7)).send());
  const newReminder = container.get(factory(Reminder, [Mailer]));
  console.log(newReminder(30).send());
}
