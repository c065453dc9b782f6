import { expect } from 'chai';
import { Container } from 'proxybeans';
import { validation } from 'proxybeans/advice';
import { Basket } from '../../../samples/cookbook/validate-parameters.js';
import { thrownBy } from '../../support/errors.js';

describe('cookbook: validating parameters', () => {
  it('runs the method only for valid arguments, and reports every fault', () => {
    const basket = new Container().register(validation()).get(Basket);
    basket.add(' tea ', 1);
    expect(thrownBy(() => basket.add('', 0.5)).issues).to.eql([
      { index: 0, path: [], message: 'must be some text' },
      { index: 1, path: [], message: 'must be a whole number' },
    ]);
    expect(() => basket.add('jam', 0)).to.throw('argument 2: must be at least 1');
    expect(basket.lines).to.eql(['1 x tea']);
  });
});
