// It must print the same under every compiler, decorator mode and module format.
import {
  AfterReturning,
  AopContext,
  Around,
  Aspect,
  Bean,
  Before,
  Configuration,
} from 'proxybeans';
import { Container, createAnnotation, Inject, Injectable, Intercept, isProxy } from 'proxybeans';
import { optional, PostConstruct, PreDestroy, property, provider, token } from 'proxybeans';
import type { Interceptor, Invocation, JoinPoint } from 'proxybeans';

const Currency = token<string>('Currency');
const Discount = token<number>('Discount');
const Restricted = createAnnotation<{ role: string }>('Restricted');
const Draft = createAnnotation('Draft', { inherited: false });

const pause = () => new Promise((resolve) => setTimeout(resolve));
const logged =
  (name: string): Interceptor =>
  (call) => {
    console.log(name, call.signature);
    return call.proceed();
  };

class Ledger {
  constructor(readonly currency: string) {}
}

class Till {
  constructor(readonly ledger: Ledger) {}
}

@Configuration()
class Money {
  @Bean(Currency, { deps: [property('currency')] })
  currency(code: string): string {
    return code.toUpperCase();
  }

  @Bean(Ledger, { destroy: () => console.log('ledger closed') })
  ledger(): Ledger {
    console.log('ledger opened');
    return new Ledger('EUR');
  }

  @Bean(Till)
  till(): Till {
    return new Till(this.ledger());
  }
}

@Injectable({ scope: 'request' })
class Cart {
  readonly skus: string[] = [];

  @PreDestroy()
  empty(): void {
    console.log('cart emptied of', this.skus.join());
  }
}

@Injectable({ scope: 'prototype' })
class Receipt {}

@Draft()
@Injectable({ deps: [Cart, optional(Discount)] })
abstract class Counter {
  @Inject(Currency) currency!: string;

  constructor(
    readonly cart: Cart,
    readonly discount?: number,
  ) {}

  @PostConstruct()
  async open(): Promise<void> {
    await pause();
    console.log('opened in', this.currency, 'with discount', this.discount);
  }

  @Restricted({ role: 'manager' })
  refund(amount: number): number {
    return amount;
  }
}

@Intercept(logged('class'))
class Shop extends Counter {
  @Inject(provider(Receipt)) newReceipt!: () => Receipt;

  @Intercept(logged('upper'))
  @Intercept(logged('lower'))
  add(sku: string): void {
    this.cart.skus.push(sku);
  }

  async addTwo(bypassing: string, advised: string): Promise<void> {
    this.add(bypassing);
    await pause();
    console.log('still in', AopContext.currentInvocation().signature);
    AopContext.currentProxy<Shop>().add(advised);
  }

  override refund(amount: number): number {
    return super.refund(amount) - 1;
  }

  @PreDestroy()
  close(): void {
    console.log('shop closed');
  }
}

@Aspect({ order: 1 })
class Guard {
  @AfterReturning('execution(* Shop.refund(..))')
  report(_call: JoinPoint, result: unknown): void {
    console.log('returned', result);
  }

  @Before(Restricted)
  check(call: JoinPoint): void {
    console.log('needs', call.annotation(Restricted)?.role);
  }

  @Around(Restricted)
  double(call: Invocation): unknown {
    return call.proceed([Number(call.args[0]) * 2]);
  }
}

async function main(): Promise<void> {
  const container = new Container({ properties: { currency: 'eur' } });
  await container.register(Money, Shop, Guard).start();
  const shop = container.get(Shop);
  console.log('proxy', isProxy(shop), 'by base class', container.get(Counter) === shop);
  console.log('one ledger', container.get(Till).ledger === container.get(Ledger));
  console.log('one receipt', shop.newReceipt() === shop.newReceipt());
  console.log('draft', Draft.read(Counter), Draft.read(Shop));
  shop.refund(5);
  await container.runInRequest(() => shop.addTwo('tea', 'mug'));
  container.runInRequest(() => shop.add('jam'));
  await container.close();
}

void main();
