import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import { advise, AopContext, Container, ContextVariable, Injectable, token } from 'proxybeans';
import { expectError, thrownBy } from '../support/errors.js';

describe('ContextVariable', () => {
  const tenant = new ContextVariable<string>();
  const locale = new ContextVariable<string>();
  const both = () => [tenant.get(), locale.get()];
  const later = async () => (await tick(), both());

  it('passes arguments and the result on, and has no value afterwards', () => {
    expect(tenant.run('acme', (a, b) => [tenant.get(), a, b], 1, 2)).to.eql(['acme', 1, 2]);
    expect(() => tenant.run('acme', () => expect.fail('failed'))).to.throw('failed');
    expect(tenant.get()).to.equal(undefined);
  });

  it('keeps concurrent runs apart across await', async () => {
    const seen = await Promise.all([tenant.run('a', later), later(), tenant.run('b', later)]);
    expect(seen.map(([name]) => name)).to.eql(['a', undefined, 'b']);
  });

  it('hides an outer value, and leaves the other variables as they are', () => {
    const seen = tenant.run('outer', () =>
      locale.run('fr', () => [tenant.run('inner', both), locale.run('de', both), both()]),
    );
    expect(seen).to.eql([
      ['inner', 'fr'],
      ['outer', 'de'],
      ['outer', 'fr'],
    ]);
  });

  it('reaches the method from advice that proceeds after an await', async () => {
    const reports = advise(
      { read: async () => [...(await later()), AopContext.currentProxy() === reports] },
      async (call) => (await tick(), tenant.run('acme', () => call.proceed())),
      (call) => call.proceed(),
    );
    expect(await locale.run('fr', () => reports.read())).to.eql(['acme', 'fr', true]);
  });

  it('reaches a call that is resumed from inside another call', async () => {
    let resume!: () => void;
    const queued = advise(
      { read: later },
      (call) => new Promise((resolve) => (resume = () => resolve(call.proceed()))),
    );
    const result = tenant.run('caller', () => queued.read());
    tenant.run('queue', () => advise({ drain: () => resume() }).drain());
    expect(await result).to.eql(['queue', undefined]);
  });

  it('goes into a request, and keeps the request', async () => {
    const User = token<string>('User', { scope: 'request' });
    const container = new Container();
    const work = () => locale.run('fr', async () => [...(await later()), container.get(User)]);
    const seen = await tenant.run('acme', () =>
      container.runInRequest(work, { values: [[User, 'guest']] }),
    );
    expect(seen).to.eql(['acme', 'fr', 'guest']);
  });

  it('is not seen by a singleton that is built inside it, and outlasts that build', async () => {
    @Injectable()
    class Settings {
      seen = tenant.get();
    }
    const container = new Container({ exposeProxy: false });
    const seen = await tenant.run('acme', async () => [
      container.get(Settings).seen,
      await later(),
    ]);
    expect(seen).to.eql([undefined, ['acme', undefined]]);
  });

  it("leaves another storage's enterWith in force", async () => {
    const storage = new AsyncLocalStorage<string>();
    await tick();
    tenant.run('acme', () => storage.enterWith('kept'));
    expect(storage.getStore()).to.equal('kept');
    storage.disable();
  });

  it('refuses work that is no function', () => {
    const error = thrownBy(() => tenant.run('acme', 'work' as any));
    expectError(error, 'INVALID_ARGUMENT', 'ContextVariable.run');
  });
});
