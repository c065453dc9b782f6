import { expect } from 'chai';
import sinon from 'sinon';
import { Container, createScope, Injectable, OnStart, OnStop, token } from 'proxybeans';
import { mockBean, recordAdvice, spyBeans } from 'proxybeans/testing';
import { expectError, thrownBy } from '../support/errors.js';

describe('the test kit', () => {
  afterEach(() => sinon.restore());

  const Connection = createScope('connection');
  @Injectable({ scope: Connection })
  class Chat {
    say(_text: string) {}
    greet() {
      this.say('hello');
    }
  }

  @Injectable()
  class Server {
    @OnStart() listen() {}
    @OnStop() stop() {}
  }

  it('spies on the beans of a custom scope, built before or after', async () => {
    const container = new Container();
    const [first, second] = [container.openScope(Connection), container.openScope(Connection)];
    const chats = first.run(() => (container.get(Chat), spyBeans(container, Chat)));
    for (const handle of [first, second]) handle.run(() => container.get(Chat).greet());
    sinon.assert.calledTwice(chats.say);
    await container.close();
  });

  it("mocks such a bean outside its scope, and refuses to spy on a scope's value", () => {
    const container = new Container();
    expect(mockBean(container, Chat)).to.equal(container.get(Chat));
    const Socket = token<object>('Socket', { scope: Connection });
    expectError(
      thrownBy(() => spyBeans(container, Socket)),
      'INVALID_ARGUMENT',
      'openScope',
    );
  });

  it('records @OnStart and @OnStop methods', async () => {
    const container = new Container().register(Server);
    const recording = recordAdvice(container);
    await container.start();
    await container.close();
    expect(recording.entered).to.deep.equal(['Server.listen', 'Server.stop']);
  });

  it('starts and stops a mock by its stubs', async () => {
    const container = new Container().register(Server);
    const server = mockBean(container, Server);
    await container.start();
    await container.close();
    expect([server.listen.callCount, server.stop.callCount]).to.deep.equal([1, 1]);
  });

  abstract class Mailer {
    abstract send(): void;
  }
  @Injectable({ fallback: true })
  class NullMailer extends Mailer {
    send() {}
  }
  @Injectable({ profile: 'prod' })
  class SmtpMailer extends Mailer {
    send() {}
  }

  it('mocks a bean whether its profile is on or off, and a fallback', async () => {
    for (const profiles of [[], ['prod']]) {
      @Injectable({ dependsOn: [SmtpMailer] })
      class Newsletter {}
      const container = new Container({ profiles }).register(NullMailer, SmtpMailer, Newsletter);
      const smtp = mockBean(container, SmtpMailer);
      await container.start();
      expect(container.get(SmtpMailer)).to.equal(smtp);

      const other = new Container({ profiles }).register(NullMailer, SmtpMailer);
      const mailer = mockBean(other, Mailer);
      expect(other.getAll(Mailer)).to.have.ordered.members([mailer]);
    }
  });

  it('leaves the mock of a fallback a fallback', () => {
    const container = new Container({ profiles: ['prod'] }).register(NullMailer, SmtpMailer);
    mockBean(container, NullMailer);
    expect(container.get(Mailer)).to.be.instanceOf(SmtpMailer);
  });
});
