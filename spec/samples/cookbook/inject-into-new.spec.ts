import { expect } from 'chai';
import { Container, factory } from 'proxybeans';
import {
  Invoice,
  Mailer,
  Reminder,
  SecretDecoder,
  Vault,
} from '../../../samples/cookbook/inject-into-new.js';
import { expectError, thrownBy } from '../../support/errors.js';

describe('cookbook: injecting into objects made with new', () => {
  const containerWith = (useValue: Record<string, string>) =>
    new Container().register(SecretDecoder, { provide: Vault, useValue });
  const secrets = { smtp: btoa('one'), signing: btoa('two') };

  it('decodes a secret before @PostConstruct runs', () => {
    expect(containerWith(secrets).get(Mailer).login).to.equal('mailer:one');
  });

  it('fills the injected and the secret fields of the very object given', () => {
    const invoice = new Invoice(1);
    containerWith(secrets).autowire(invoice);
    expect(invoice.send()).to.equal('Invoice 1, signed with two (sent as mailer:one)');
  });

  it('builds objects from injected and run-time arguments', () => {
    const newReminder = containerWith(secrets).get(factory(Reminder, [Mailer]));
    expect([newReminder(3), newReminder(9)].map((reminder) => reminder.send())).to.eql([
      '3 days overdue (sent as mailer:one)',
      '9 days overdue (sent as mailer:one)',
    ]);
  });

  it('names the bean whose secret is missing', () => {
    const error = thrownBy(() => containerWith({}).get(Mailer));
    expectError(error, 'CREATION_FAILED', 'Mailer', "no secret 'smtp'");
  });
});
