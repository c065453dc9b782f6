import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { cache, Cacheable, CacheEvict } from 'proxybeans/advice';

describe('@CacheEvict on a method that returns a generator', () => {
  it('evicts again when the generator throws after its change', () => {
    let name = 'old';
    function* steps() {
      yield (name = 'new');
      throw new RangeError('halfway');
    }
    @Injectable()
    class Names {
      @Cacheable() get() {
        return name;
      }
      @CacheEvict({ method: 'get' }) rename() {
        return steps();
      }
    }
    const names = new Container().register(cache()).get(Names);
    const change = names.rename();
    expect(names.get()).to.equal('old');
    expect(() => [...change]).to.throw(RangeError, 'halfway');
    expect(names.get()).to.equal('new');
  });
});
