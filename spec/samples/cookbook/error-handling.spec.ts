import { expect } from 'chai';
import { Container } from 'proxybeans';
import { ErrorHandling, ErrorPages, Notes } from '../../../samples/cookbook/error-handling.js';
import { rejectionOf } from '../../support/errors.js';

describe('cookbook: error handling', () => {
  const notes = new Container().register(ErrorHandling, ErrorPages).get(Notes);

  it('wraps a result', async () => {
    expect(await notes.read(1)).to.eql({ status: 200, data: 'Buy tea' });
  });

  it('routes an error to the most specific handler', async () => {
    expect(await notes.read(9)).to.eql({ status: 404, error: 'There is no note 9' });
    expect(await notes.read(NaN)).to.eql({ status: 400, error: 'NaN is not an id' });
  });

  it('ignores the chosen errors, and no others', async () => {
    expect(await notes.remove(9)).to.eql({ status: 200, data: undefined });
    expect(await notes.remove(NaN)).to.include({ status: 400 });
  });

  it('passes on an error that has no handler', async () => {
    const unhandled = new Container().register(ErrorHandling).get(Notes);
    expect((await rejectionOf(unhandled.read(9))).message).to.equal('There is no note 9');
  });
});
