// Restrict methods by role, from the class or the method, and compute a permission from arguments.
import { Aspect, Before, composeAnnotations, Container, createAnnotation } from 'proxybeans';
import { Injectable, token, type JoinPoint } from 'proxybeans';

export interface User {
  roles: string[];
  permissions: string[];
}
export const User = token<User>('User', { scope: 'request' });

export const Restricted = createAnnotation<{ roles: string[] }>('Restricted');
export const Needs = createAnnotation<{ permission(...args: unknown[]): string }>('Needs');
const EditorOf = (permission: (id: number) => string) =>
  composeAnnotations(Restricted({ roles: ['editor'] }), Needs({ permission }));

export class Forbidden extends Error {}

/** The low order keeps it outside a cache, which would answer without asking. */
@Aspect({ order: 0, deps: [User] })
export class Security {
  constructor(private readonly user: User) {}

  @Before(Restricted)
  checkRole(call: JoinPoint) {
    // The method's annotation if it has one, else the class's.
    const { roles } = call.annotation(Restricted)!;
    if (roles.some((role) => this.user.roles.includes(role))) return;
    throw new Forbidden(`${call.signature} needs the role ${roles.join(' or ')}`);
  }

  @Before(Needs)
  checkPermission(call: JoinPoint) {
    const permission = call.annotation(Needs)!.permission(...call.args);
    if (this.user.permissions.includes(permission)) return;
    throw new Forbidden(`${call.signature} needs the permission ${permission}`);
  }
}

@Injectable()
@Restricted({ roles: ['reader', 'editor'] })
export class Articles {
  async read(id: number) {
    return `read ${id}`;
  }

  @EditorOf((id) => `article:${id}`)
  async edit(id: number) {
    return `edited ${id}`;
  }

  @Restricted({ roles: ['admin'] })
  async purge() {
    return 'purged';
  }
}

if (process.argv[1] === import.meta.filename) {
  const container = new Container().register(Security);
  const articles = container.get(Articles);
  const editor: User = { roles: ['editor'], permissions: ['article:1'] };
  const outcomes = await container.runInRequest(
    () =>
      Promise.allSettled([articles.read(2), articles.edit(1), articles.edit(2), articles.purge()]),
    { values: [[User, editor]] },
  );
  for (const outcome of outcomes) {
    console.log(outcome.status === 'fulfilled' ? outcome.value : outcome.reason.message);
  }
}
