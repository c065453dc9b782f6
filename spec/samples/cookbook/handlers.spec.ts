import { expect } from 'chai';
import { Container, Injectable } from 'proxybeans';
import { BookController, From, Route, Router } from '../../../samples/cookbook/handlers.js';

describe('cookbook: handlers', () => {
  const context = { user: 'ada', query: { author: 'Eliot' }, body: 'Long.' };

  it('lists the routes without building or calling a controller', () => {
    @Injectable()
    class Health {
      constructor() {
        expect.fail('The controller was built.');
      }
      @Route({ verb: 'GET', path: '/health' })
      check() {}
    }
    const routes = new Container().register(BookController, Health).get(Router).routes();
    expect([...routes.keys()]).to.eql(['GET /books/search', 'POST /books/reviews', 'GET /health']);
  });

  it('passes each handler what it asks for, through the proxy', () => {
    const seen: unknown[] = [];
    const routes = new Container()
      .register(BookController)
      .intercept(Route, (call) => (seen.push(call.args), call.proceed()))
      .get(Router)
      .routes();
    expect(routes.get('GET /books/search')!(context)).to.equal('books by Eliot');
    expect(routes.get('POST /books/reviews')!(context)).to.equal('ada wrote: Long.');
    expect(seen).to.eql([[{ author: 'Eliot' }], ['Long.', 'ada']]);
  });

  it('gives each request its own request-scoped controller', () => {
    @Injectable({ scope: 'request' })
    class Visits {
      count = 0;
      @Route({ verb: 'GET', path: '/' })
      visit(@From('user') user: string) {
        return `${user} ${++this.count}`;
      }
    }
    const container = new Container().register(Visits);
    const visit = container.get(Router).routes().get('GET /')!;
    const request = () => container.runInRequest(() => [visit(context), visit(context)]);
    expect([request(), request()].flat()).to.eql(['ada 1', 'ada 2', 'ada 1', 'ada 2']);
  });
});
