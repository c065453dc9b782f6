import { expect } from 'chai';
import {
  FrenchTax,
  GermanTax,
  LocalTax,
  shopIn,
} from '../../../samples/cookbook/choose-implementation.js';
import { expectError, rejectionOf } from '../../support/errors.js';

describe('cookbook: choosing an implementation', () => {
  it('gives the managed bean whose annotation matches the property', () => {
    const [german, french] = [shopIn('DE'), shopIn('FR')];
    expect(german.get(LocalTax)).to.equal(german.get(GermanTax));
    expect(french.get(LocalTax)).to.equal(french.get(FrenchTax));
    expect([german, french].map((shop) => shop.get(LocalTax).tax(100))).to.eql([19, 20]);
  });

  it('fails at start when none matches', async () => {
    expectError(await rejectionOf(shopIn('XX').start()), 'CREATION_FAILED', 'no tax rules for XX');
  });
});
