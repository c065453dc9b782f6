import { startService } from './service.js';

const service = await startService(Number(process.env.PORT || 3000));
const signalled = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));

console.log(`Listening on ${service.url}. Try this, and stop with Ctrl-C:

  curl ${service.url}/orders -H 'content-type: application/json' -d '{"customer":"cafe","items":{"tea":2}}'
`);

await signalled;
await service.stop();
console.log('Stopped.');
