import { expect } from 'chai';
import { Container } from 'proxybeans';
import { Catalogue } from '../../../samples/cookbook/own-annotation.js';

describe("cookbook: a method's own annotation", () => {
  it("is read from the call in progress: the method's, else the class's", () => {
    const catalogue = new Container().get(Catalogue);
    expect([catalogue.preview().length, catalogue.browse().length]).to.eql([2, 3]);
  });

  it('is read by name, with no container', () => {
    expect(new Catalogue().featured()).to.eql(['Emma']);
  });
});
