// Ignore chosen errors, route the others to the most specific handler, and wrap results.
import { Around, Aspect, Container, createAnnotation, Injectable } from 'proxybeans';
import type { Invocation } from 'proxybeans';

type ErrorClass = new (...args: never[]) => Error;

export const Ignore = createAnnotation<ErrorClass[]>('Ignore');
export const Handles = createAnnotation<{ type: ErrorClass }>('Handles', { targets: ['method'] });
export const Enveloped = createAnnotation('Enveloped');

@Aspect({ deps: [Container] })
export class ErrorHandling {
  constructor(private readonly container: Container) {}

  @Around(Enveloped)
  async envelop(call: Invocation) {
    try {
      return { status: 200, data: await call.proceed() };
    } catch (error) {
      return this.handle(error);
    }
  }

  /** Declared second, so it runs inside `envelop`. */
  @Around(Ignore)
  async ignore(call: Invocation) {
    try {
      return await call.proceed();
    } catch (error) {
      if (!call.annotation(Ignore)!.some((type) => error instanceof type)) throw error;
    }
  }

  private handle(error: unknown): unknown {
    const handlers = this.container
      .findAnnotated(Handles)
      .filter(({ value }) => error instanceof value.type);
    if (handlers.length === 0) throw error;
    const { bean, member } = handlers.reduce((best, next) =>
      next.value.type.prototype instanceof best.value.type ? next : best,
    );
    return Reflect.get(bean, member!)(error);
  }
}

export class ClientError extends Error {}
export class NotFound extends ClientError {}

@Injectable()
export class ErrorPages {
  @Handles({ type: ClientError })
  badRequest(error: ClientError) {
    return { status: 400, error: error.message };
  }

  @Handles({ type: NotFound })
  notFound(error: NotFound) {
    return { status: 404, error: error.message };
  }
}

@Injectable()
@Enveloped()
export class Notes {
  readonly texts = new Map([[1, 'Buy tea']]);

  async read(id: number): Promise<unknown> {
    if (!Number.isInteger(id)) throw new ClientError(`${id} is not an id`);
    if (!this.texts.has(id)) throw new NotFound(`There is no note ${id}`);
    return this.texts.get(id);
  }

  @Ignore([NotFound])
  async remove(id: number): Promise<unknown> {
    await this.read(id);
    return this.texts.delete(id);
  }
}

if (process.argv[1] === import.meta.filename) {
  const notes = new Container().register(ErrorHandling, ErrorPages).get(Notes);
  for (const id of [1, 2, 0.5]) console.log(await notes.read(id));
  console.log(await notes.remove(2));
}
