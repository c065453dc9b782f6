import { setTimeout as sleep } from 'node:timers/promises';
import { Container, Injectable, OnStop, PreDestroy } from 'proxybeans';

const stop = process.argv[2];

@Injectable()
class Server {
  @OnStop() async stop() {
    console.log('stopping');
    if (stop === 'fails') throw new Error('stuck');
    if (stop === 'hangs') await new Promise(() => {});
  }
  @PreDestroy() end() {
    console.log('destroyed');
  }
}

@Injectable()
class Other {
  @PreDestroy() async end() {
    await sleep(50);
    console.log('other destroyed');
  }
}

await new Container().register(Server).closeOnSignals({ timeout: Infinity }).start();
await new Container().register(Other).closeOnSignals().start();
setInterval(() => {}, 1000);
console.log('ready');
