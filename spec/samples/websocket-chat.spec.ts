import { expect } from 'chai';
import { converse } from '../../samples/websocket-chat/demo.js';

describe('the WebSocket chat', () => {
  it('has a bean for each connection and a request for each message, and stops its server', async () => {
    const lines: string[] = [];
    await converse((line) => lines.push(line));
    expect(lines).to.deep.equal([
      'host joined',
      'guest joined',
      'guest: hello',
      'host: welcome',
      'guest left, after sending 1',
      'closed with 1001',
    ]);
  });
});
