// Validate parameters by schemas, and list what is wrong with them.
import { Container, Injectable } from 'proxybeans';
import { Validated, validation, ValidationError } from 'proxybeans/advice';
import { z } from 'zod';

const Sku = z.string().trim().min(1, 'must be some text');
const Quantity = z.int('must be a whole number').min(1, 'must be at least 1');

@Injectable()
export class Basket {
  readonly lines: string[] = [];

  @Validated({ args: [Sku, Quantity] })
  add(sku: string, quantity: number) {
    this.lines.push(`${quantity} x ${sku}`);
  }
}

if (process.argv[1] === import.meta.filename) {
  const basket = new Container().register(validation()).get(Basket);
  basket.add(' tea ', 2);
  try {
    basket.add(' ', 0);
  } catch (error) {
    if (!(error instanceof ValidationError)) throw error;
    console.log(error.issues);
  }
  console.log('In the basket:', basket.lines.join(', '));
}
