// Pass data from advice to the method and back, and supply an argument from an annotation.
import { AopContext, Around, Aspect, Container, createAnnotation, Injectable } from 'proxybeans';
import type { Invocation } from 'proxybeans';

export const Ticketed = createAnnotation('Ticketed');
export const Currency = createAnnotation<string>('Currency', { targets: ['parameter'] });

@Aspect()
export class Desk {
  readonly log: string[] = [];
  #tickets = 0;

  @Around(Ticketed)
  async ticket(call: Invocation) {
    const ticket = ++this.#tickets;
    call.attributes.set('ticket', ticket);
    const result = await call.proceed();
    this.log.push(`ticket ${ticket}: ${call.attributes.get('note')}`);
    return result;
  }

  @Around('execution(* Refunds.*(..))')
  supplyCurrency(call: Invocation) {
    const args = [...call.args];
    for (const { index, value } of call.parameterAnnotations(Currency)) args[index] ??= value;
    return call.proceed(args);
  }
}

@Injectable()
export class Refunds {
  @Ticketed()
  async refund(amount: number, @Currency('EUR') currency?: string) {
    await new Promise(setImmediate);
    const { attributes } = AopContext.currentInvocation();
    attributes.set('note', `refunded ${amount} ${currency}`);
    return `Your ticket is ${attributes.get('ticket')}`;
  }
}

if (process.argv[1] === import.meta.filename) {
  const container = new Container().register(Desk);
  console.log(await container.get(Refunds).refund(20));
  console.log(await container.get(Refunds).refund(5, 'GBP'));
  console.log(container.get(Desk).log.join('\n'));
}
