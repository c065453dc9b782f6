import { expect } from 'chai';
import { Container } from 'proxybeans';
import { Logging, Savings } from '../../../samples/cookbook/inherited-logging.js';

describe('cookbook: inherited logging', () => {
  let container: Container;
  beforeEach(() => (container = new Container().register(Logging)));

  it("logs a subclass's method once for each annotation on the abstract base class", () => {
    container.get(Savings).withdraw(5);
    expect(container.get(Savings).balance).to.equal(95);
    const { lines } = container.get(Logging);
    expect(lines).to.eql(['[audit] Savings.withdraw(5)', '[debug] Savings.withdraw(5)']);
  });

  it("lets a method's annotation replace the class's", () => {
    container.get(Savings).close();
    expect(container.get(Logging).lines).to.eql(['[security] Savings.close()']);
  });
});
