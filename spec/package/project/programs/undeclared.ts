// It relies on emitted types, which only tsc's legacy decorators give.
import { Container, Inject, Injectable } from 'proxybeans';

@Injectable()
class Stock {}

@Injectable()
class Orders {
  @Inject() spare!: Stock;

  constructor(readonly stock: Stock) {}
}

const container = new Container().register(Orders);
const problems = container.validate();
for (const { code, message } of problems) console.log(code, message);
if (problems.length === 0) {
  const { stock, spare } = container.get(Orders);
  console.log('injected', stock instanceof Stock, spare === stock);
}
