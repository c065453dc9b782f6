import { token } from 'proxybeans';

export class Stock {
  reserve(_sku: string): void {}
  count = 0;
}

export class ColdStock extends Stock {
  temperature = 4;
}

export abstract class Mailer {
  abstract send(to: string): void;
}

export class SmtpMailer extends Mailer {
  constructor(readonly host: string) {
    super();
  }

  send(): void {}
}

export interface Clock {
  now(): Date;
}

export const Clock = token<Clock>('Clock');
export const Host = token<string>('Host');
export const Port = token<number>('Port');
export const Mode = token<'live' | 'test'>('Mode');
export const Names = token<string[]>('Names');

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `typeOf(value).is<T>()` compiles only if the type is exactly `T`: not wider, `any` or `never`. */
export declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...mismatch: Same<Actual, Expected> extends true ? [] : [actual: Actual]): void;
};
