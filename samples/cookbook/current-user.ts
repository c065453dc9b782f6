// Look the current user up once per request, and read it from singletons.
import { Bean, Configuration, Container, Injectable, token } from 'proxybeans';

export const SessionId = token<string>('SessionId', { scope: 'request' });

export abstract class CurrentUser {
  abstract readonly name: string;
}

@Injectable()
export class Sessions {
  lookups = 0;
  readonly #names = new Map([
    ['s1', 'ada'],
    ['s2', 'grace'],
  ]);

  async userOf(sessionId: string): Promise<CurrentUser> {
    this.lookups++;
    const name = this.#names.get(sessionId);
    if (name === undefined) throw new Error('Not signed in.');
    return { name };
  }
}

@Configuration()
export class UserConfiguration {
  @Bean(CurrentUser, { scope: 'request', deps: [Sessions, SessionId] })
  currentUser(sessions: Sessions, sessionId: string) {
    return sessions.userOf(sessionId);
  }
}

/** A singleton. Its `user` is a scoped proxy, which finds the request's own at each use. */
@Injectable({ deps: [CurrentUser] })
export class Greeter {
  constructor(private readonly user: CurrentUser) {}

  greet() {
    return `Hello, ${this.user.name}`;
  }
}

export function asUser<T>(container: Container, sessionId: string, work: () => T | Promise<T>) {
  const signInAndWork = async () => {
    // The lookup is async and reading a property is not, so it is done before the work begins.
    await container.getAsync(CurrentUser);
    return work();
  };
  return container.runInRequest(signInAndWork, { values: [[SessionId, sessionId]] });
}

if (process.argv[1] === import.meta.filename) {
  const container = new Container().register(UserConfiguration);
  const greeter = container.get(Greeter);
  const greetTwice = () => `${greeter.greet()}. ${greeter.greet()}.`;
  const replies = await Promise.all(['s1', 's2'].map((id) => asUser(container, id, greetTwice)));
  console.log(replies.join('\n'));
  console.log('Lookups:', container.get(Sessions).lookups);
}
