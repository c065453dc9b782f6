import { expect } from 'chai';
import { ProxybeansError } from 'proxybeans';

/** What `action` throws. Fails the test if it returns. */
export function thrownBy(action: () => unknown): any {
  try {
    action();
  } catch (error) {
    return error;
  }
  return expect.fail('Expected it to throw.');
}

/** What `promise` rejects with. Fails the test if it fulfils. */
export function rejectionOf(promise: unknown): Promise<any> {
  expect(promise).to.be.instanceOf(Promise);
  return (promise as Promise<unknown>).then(
    () => expect.fail('Expected it to reject.'),
    (error) => error,
  );
}

/** Asserts that `error` is the library's, has `code`, and says each of `phrases`. */
export function expectError(error: any, code: string, ...phrases: string[]): void {
  expect(error).to.be.instanceOf(ProxybeansError);
  expect(error.code, error.message).to.equal(code);
  for (const phrase of phrases) expect(error.message).to.include(phrase);
}
