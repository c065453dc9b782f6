import { Server } from './server.js';
import { startService } from './service.js';

const container = await startService(Number(process.env.PORT || 3000));
const { url } = container.closeOnSignals().get(Server);

console.log(`Listening on ${url}. Try this, and stop with Ctrl-C:

  curl ${url}/orders -H 'content-type: application/json' -d '{"customer":"cafe","items":{"tea":2}}'
`);
