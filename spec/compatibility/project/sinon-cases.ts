// Appended to cases.ts in the projects that have sinon.
import sinon from 'sinon';
import { mockBean, spyBeans } from 'proxybeans/testing';

addSpyCase('sinon', (stock) => {
  const spy = sinon.spy(stock, 'reserve');
  return { calls: () => spy.callCount, restore: () => spy.restore() };
});

cases['makes stubs and spies that sinon can order'] = async () => {
  const container = new Container();
  const files = mockBean(container, Files);
  const stock = spyBeans(container, Stock);
  const between = sinon.spy();
  files.read.resolves('pen');
  const sku = await container.get(Files).read('order');
  between();
  container.get(Stock).reserve(sku);
  sinon.assert.callOrder(files.read, between, stock.reserve);
  sinon.assert.calledOnceWithExactly(stock.reserve, 'pen');
  sinon.restore();
};
