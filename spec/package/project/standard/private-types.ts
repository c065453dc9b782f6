import { Inject, token } from 'proxybeans';

const Host = token<string>('Host');

// Only standard decorators can see the type of a private field.
export class Client {
  // @ts-expect-error a string is not a number
  @Inject(Host) private port!: number;
  // @ts-expect-error nor is it here
  @Inject(Host) #port!: number;

  get ports(): number[] {
    return [this.port, this.#port];
  }
}
