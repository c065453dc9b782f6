// Register annotated methods as handlers, pass each the context it asks for, and list the routes.
import { Container, createAnnotation, Injectable } from 'proxybeans';

export interface Context {
  user: string;
  query: Record<string, string>;
  body?: unknown;
}

export const Controller = createAnnotation<string>('Controller', { targets: ['class'] });
export const Route = createAnnotation<{ verb: string; path: string }>('Route', {
  targets: ['method'],
});
export const From = createAnnotation<keyof Context>('From', { targets: ['parameter'] });

@Injectable({ deps: [Container] })
export class Router {
  constructor(private readonly container: Container) {}

  /** Finding the methods builds no controller: `element.bean` is resolved when it is read. */
  routes(): Map<string, (context: Context) => unknown> {
    const routes = new Map<string, (context: Context) => unknown>();
    for (const element of this.container.findAnnotated(Route)) {
      const { type, member, value } = element;
      const wanted = From.readParameters(type, member);
      routes.set(`${value.verb} ${Controller.read(type) ?? ''}${value.path}`, (context) => {
        const args: unknown[] = [];
        for (const { index, value: part } of wanted) args[index] = context[part];
        return Reflect.get(element.bean, member!)(...args);
      });
    }
    return routes;
  }
}

@Injectable()
@Controller('/books')
export class BookController {
  @Route({ verb: 'GET', path: '/search' })
  search(@From('query') query: Context['query']) {
    return `books by ${query.author}`;
  }

  @Route({ verb: 'POST', path: '/reviews' })
  review(@From('body') text: string, @From('user') user: string) {
    return `${user} wrote: ${text}`;
  }
}

if (process.argv[1] === import.meta.filename) {
  const routes = new Container().register(BookController).get(Router).routes();
  const context = { user: 'ada', query: { author: 'Austen' }, body: 'Witty.' };
  for (const [route, handle] of routes) console.log(route, '->', handle(context));
}
