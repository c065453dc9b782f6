import { expect } from 'chai';
import { Container } from 'proxybeans';
import { Basket, Validation } from '../../../samples/cookbook/validate-parameters.js';

describe('cookbook: validating parameters', () => {
  it('runs the method only for valid arguments, and reports every fault', () => {
    const basket = new Container().register(Validation).get(Basket);
    basket.add('tea', 1);
    expect(() => basket.add('', 0.5)).to.throw(
      RangeError,
      'Basket.add: argument 1 must be some text, argument 2 must be a whole number, argument 2 must be at least 1',
    );
    expect(() => basket.add('jam', 0)).to.throw(/^Basket.add: argument 2 must be at least 1$/);
    expect(basket.lines).to.eql(['1 x tea']);
  });
});
