import { expect } from 'chai';
import Keyv from 'keyv';
import { keyvStore } from 'proxybeans/advice';

describe('keyvStore', () => {
  it('keeps a URL and a RegExp', async () => {
    const store = keyvStore(new Keyv());
    const value = [new URL('https://example.com/a?b=c#d'), /t(ea)+/giu];
    await store.set('c', 'k', { value, promised: true }, undefined);
    const [url, pattern] = (await store.get('c', 'k'))!.value as [URL, RegExp];
    expect(url).to.be.instanceOf(URL).and.have.property('href', 'https://example.com/a?b=c#d');
    expect(pattern).to.deep.equal(value[1]);
  });
});
