import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import { Redis, Service } from './processes.js';

const STORE_FAILED = { code: 'CACHE_STORE_FAILED' };

for (const [version, keyvFolder] of [
  [5, '.'],
  [6, 'keyv-6'],
] as const) {
  describe(`two processes on one Redis, with Keyv ${version}`, function () {
    this.timeout(60_000);
    let redis: Redis;
    /** A failed read fails the call of `strict`, and is a miss for `lenient`. */
    let strict: Service, lenient: Service;

    async function startServices(): Promise<void> {
      const { url } = redis;
      strict = new Service({ name: 'strict', url, keyvFolder, onReadError: 'throw' });
      lenient = new Service({ name: 'lenient', url, keyvFolder, onReadError: 'miss' });
      await Promise.all([strict.answer(), lenient.answer()]);
    }
    const stopServices = () => Promise.all([strict?.stop(), lenient?.stop()]);
    /** The Redis client reconnects by a back-off of its own, and tells the service nothing. */
    async function untilBothGet(id: number, expected: string): Promise<void> {
      for (const service of [strict, lenient]) {
        for (let tries = 1; (await service.call('user', id).catch(String)) !== expected; tries++) {
          expect(tries, 'tries until Redis is used again').to.be.below(400);
          await setTimeout(50);
        }
      }
    }

    beforeEach(async () => {
      await (redis = new Redis()).start();
      await startServices();
    });
    afterEach(() => Promise.all([stopServices(), redis.remove()]));

    it('share misses, puts and evictions', async () => {
      expect([await strict.call('user', 1), await lenient.call('user', 1)]).to.eql([
        'strict 1',
        'strict 1',
      ]);
      await lenient.call('saveUser', 1, 'saved');
      expect(await strict.call('user', 1)).to.equal('saved');
      await strict.call('removeUser', 1);
      expect([await lenient.call('user', 1), await strict.call('user', 1)]).to.eql([
        'lenient 1',
        'lenient 1',
      ]);
    });

    it('get values back as they were, and report one that would not be', async () => {
      const rich = {
        at: new Date(5),
        map: new Map([[1n, Buffer.from([0, 255])]]),
        none: undefined,
      };
      for (const value of [undefined, null, ':base64:\0', rich]) {
        await strict.call('saveUser', 1, value);
        assert.deepEqual(await lenient.call('user', 1), value);
      }
      expect([(await strict.call('money')).run, (await strict.call('money')).run]).to.eql([1, 2]);
      expect((await strict.call('takeWarnings'))[0]).to.include('Money at result.amount');
    });

    it('give Redis the ttl', async () => {
      await strict.call('price');
      await strict.call('user');
      const ttlOf = (name: string) => {
        const keys = redis.command('KEYS', `*:${name}:*`).split('\n');
        // The other key is the cache's generation.
        const entry = keys.find((key) => redis.command('GET', key).includes('promised'))!;
        return Number(redis.command('PTTL', entry));
      };
      expect(ttlOf('prices')).to.be.within(1, 60_000);
      expect(ttlOf('users')).to.equal(-1);
    });

    it('clear one cache, and leave the others and all foreign keys', async () => {
      redis.command('SET', 'users:1', 'raw');
      await strict.call('setForeign', 'users', 'of Keyv');
      await strict.call('user', 1);
      await strict.call('product', 1);
      await lenient.call('removeUsers');
      expect([await strict.call('user', 1), await lenient.call('user', 1)]).to.eql([
        'strict 3',
        'strict 3',
      ]);
      expect(await lenient.call('product', 1)).to.equal('strict 2');
      expect([redis.command('GET', 'users:1'), await lenient.call('getForeign', 'users')]).to.eql([
        'raw',
        'of Keyv',
      ]);
    });

    it('report a command that Redis rejects', async () => {
      await strict.call('user', 1);
      redis.command('ACL', 'SETUSER', 'default', '-@write');
      await assert.rejects(strict.call('removeUser', 1), { ...STORE_FAILED, message: /NOPERM/ });
      await assert.rejects(strict.call('removeUsers'), STORE_FAILED);
      expect(await strict.call('user', 2)).to.equal('strict 2');
      expect((await strict.call('takeWarnings')).join()).to.include('NOPERM');
    });

    const OUTAGES: Record<string, () => Promise<() => unknown>> = {
      'is stopped under them': async () => (await redis.stop(), () => redis.start()),
      'stops answering': async () => redis.freeze(),
      'is down when they start': async () => {
        await Promise.all([stopServices(), redis.stop()]);
        await startServices();
        return () => redis.start();
      },
    };
    for (const [outage, begin] of Object.entries(OUTAGES)) {
      it(`fail or run the method when Redis ${outage}, and use it again afterwards`, async () => {
        await strict.call('saveUser', 1, 'kept');
        await untilBothGet(1, 'kept');
        const restore = await begin();
        await assert.rejects(strict.call('user', 1), STORE_FAILED);
        expect([await lenient.call('user', 2), await lenient.call('user', 2)]).to.eql([
          'lenient 1',
          'lenient 2',
        ]);
        expect(await lenient.call('takeWarnings')).to.have.length(1);
        await assert.rejects(lenient.call('removeUser', 3), STORE_FAILED);
        await restore();
        await untilBothGet(1, 'kept');
      });
    }
  });
}
