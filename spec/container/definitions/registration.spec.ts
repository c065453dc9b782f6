import { expect } from 'chai';
import sinon from 'sinon';
import { Container, Injectable, named, optional, token } from 'proxybeans';
import { expectError, thrownBy } from '../../support/errors.js';

const Sender = token<Mailer>('Sender');
abstract class Mailer {
  abstract send(): string;
}
@Injectable({ provides: Sender })
class SmtpMailer extends Mailer {
  send() {
    return 'smtp';
  }
}
class FakeMailer extends Mailer {
  send() {
    return 'fake';
  }
}
@Injectable({ deps: [Mailer] })
class Signup {
  constructor(readonly mailer: Mailer) {}
}

describe('register', () => {
  it('has a bean answer to its class, its bases and its provides', () => {
    const container = new Container().register(SmtpMailer);
    expect(container.get(Mailer))
      .to.equal(container.get(SmtpMailer))
      .and.to.equal(container.get(Sender));
  });

  it('is not needed for a concrete class, which then answers only to itself', () => {
    const container = new Container();
    expect(container.get(SmtpMailer).send()).to.equal('smtp');
    expect(
      [SmtpMailer, Mailer, Sender, FakeMailer].map((each) => container.has(each)),
    ).to.deep.equal([true, false, false, false]);
  });

  it('keeps the instance of a class that was first built on demand', () => {
    const container = new Container();
    const first = container.get(SmtpMailer);
    expect(container.register(SmtpMailer).get(Mailer)).to.equal(first);
  });

  it('takes nested arrays, and the same provider twice', () => {
    expect(
      new Container().register([SmtpMailer, [SmtpMailer]], SmtpMailer).getAll(Mailer),
    ).to.have.length(1);
  });

  it("lets a provider's options win over its class's", () => {
    const container = new Container().register({
      provide: Mailer,
      useClass: SmtpMailer,
      scope: 'prototype',
      name: 'mail',
    });
    expect(container.get(named(Mailer, 'mail'))).not.to.equal(container.get(Mailer));
  });

  it('counts a bean and its aliases as one', () => {
    const container = new Container().register(SmtpMailer, {
      provide: Mailer,
      useExisting: SmtpMailer,
      name: 'default',
    });
    expect(container.getAll(Mailer)).to.have.ordered.members([container.get(Mailer)]);
    expect(container.get(named(Mailer, 'default'))).to.equal(container.get(SmtpMailer));
  });

  it('keeps falsy values and factory results', () => {
    for (const value of [0, '', false, null, undefined]) {
      const [Value, Made] = [token('Value'), token('Made')];
      const make = sinon.stub().returns(value);
      const container = new Container().register(
        { provide: Value, useValue: value },
        { provide: Made, useFactory: () => make() },
      );
      expect([container.get(Value), container.get(Made), container.get(Made)]).to.deep.equal([
        value,
        value,
        value,
      ]);
      sinon.assert.calledOnce(make);
    }
  });

  it('leaves out a bean whose condition does not hold', () => {
    @Injectable({ when: ({ mode }) => mode === 'test' })
    class TestOnly {}
    expect(new Container({ properties: { mode: 'test' } }).has(TestOnly)).to.equal(true);
    for (const container of [new Container(), new Container().register(TestOnly)]) {
      expectError(
        thrownBy(() => container.get(TestOnly)),
        'MISSING_BEAN',
        'when() condition does not hold',
      );
    }
  });

  it('mends a get that failed', () => {
    const container = new Container();
    expectError(
      thrownBy(() => container.get(Signup)),
      'MISSING_BEAN',
    );
    expect(container.register(SmtpMailer).get(Signup).mailer.send()).to.equal('smtp');
  });

  it('refuses a bean that an already wired bean would have received', () => {
    @Injectable({ deps: [optional(Mailer)] })
    class Early {}
    const container = new Container();
    container.get(Early);
    expectError(
      thrownBy(() => container.register(SmtpMailer)),
      'LATE_REGISTRATION',
      'Early has already been wired for Mailer',
    );
  });

  it('is refused after start', async () => {
    const container = new Container();
    await container.start();
    expectError(
      thrownBy(() => container.register(SmtpMailer)),
      'LATE_REGISTRATION',
    );
  });

  it('adds nothing when any provider is wrong', () => {
    const container = new Container();
    expectError(
      thrownBy(() => container.register(FakeMailer, undefined as any)),
      'INVALID_ARGUMENT',
      'Provider 2',
      'import cycle',
    );
    expect(container.has(FakeMailer)).to.equal(false);
  });
});

describe('override', () => {
  const fake = { provide: Mailer, useClass: FakeMailer };

  it('replaces the beans of a token, registered before or after', () => {
    for (const container of [
      new Container().register(SmtpMailer).override(fake),
      new Container().override(fake).register(SmtpMailer),
    ]) {
      expect(container.getAll(Mailer).map((mailer) => mailer.send())).to.deep.equal(['fake']);
      expect(container.get(Signup).mailer.send()).to.equal('fake');
    }
  });

  it('gives the replacement the other tokens and the name of the bean it replaces', () => {
    const useValue = new FakeMailer();
    const replacement = { provide: SmtpMailer, useValue };
    for (const container of [
      new Container().register(SmtpMailer).override(replacement),
      new Container().override(replacement).register(SmtpMailer),
    ]) {
      expect(container.get(Sender)).to.equal(useValue);
      expect(container.get(named(Mailer, 'smtpMailer'))).to.equal(useValue);
    }
  });

  it('replaces a class that would be registered on first need, also after validate', () => {
    const container = new Container().register(
      { provide: Mailer, useExisting: SmtpMailer },
      Signup,
    );
    expect(container.validate()).to.deep.equal([]);
    container.override({ provide: SmtpMailer, useValue: new FakeMailer() });
    expect(container.get(Signup).mailer.send()).to.equal('fake');
  });

  it('keeps the scope of the bean it replaces, unless it names one', () => {
    const replacing = (options: object) =>
      new Container()
        .register({ provide: Mailer, useClass: SmtpMailer, scope: 'prototype' })
        .override({ ...fake, ...options });
    const [kept, named] = [replacing({}), replacing({ scope: 'singleton' })];
    expect(kept.get(Mailer)).not.to.equal(kept.get(Mailer));
    expect(named.get(Mailer)).to.equal(named.get(Mailer));
  });

  it('lets the last one win', () => {
    const container = new Container()
      .register(SmtpMailer)
      .override(fake)
      .override({ provide: Mailer, useValue: { send: () => 'last' } });
    expect(container.getAll(Mailer).map((mailer) => mailer.send())).to.deep.equal(['last']);
  });

  it("takes a class alone in the place of its base's one bean", () => {
    expect(
      new Container().register(SmtpMailer).override(FakeMailer).get(Signup).mailer.send(),
    ).to.equal('fake');
    const several = new Container().register(SmtpMailer, {
      provide: Mailer,
      useValue: new FakeMailer(),
    });
    expectError(
      thrownBy(() => several.override(FakeMailer)),
      'INVALID_ARGUMENT',
      'several beans of Mailer',
    );
  });

  it('is refused once the bean is in use', () => {
    const container = new Container().register(SmtpMailer);
    container.get(Signup);
    expectError(
      thrownBy(() => container.override(fake)),
      'LATE_REGISTRATION',
      'SmtpMailer is already in use',
    );
  });
});
