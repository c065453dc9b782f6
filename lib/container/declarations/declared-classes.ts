import type { Class } from '../../annotation/classes.js';

// No bean is ever found this way. Diagnostics ask what else the program has loaded.
const references = new Set<WeakRef<Class>>();
const collected = new FinalizationRegistry<WeakRef<Class>>((each) => references.delete(each));
/** For each class that a container was given, whether any has registered it. */
const given = new WeakMap<Class, boolean>();

export function noteDeclared(type: Class): void {
  const reference = new WeakRef(type);
  references.add(reference);
  collected.register(type, reference);
}

export function noteRegistered(type: Class): void {
  given.set(type, true);
}

/** Notes a class that was passed to a container, whether or not its conditions hold. */
export function noteGiven(type: Class): void {
  if (!given.has(type)) given.set(type, false);
}

export function wasGiven(type: Class): boolean {
  return given.has(type);
}

/** The `@Injectable` classes that no container has been given. A `get` may yet ask for one. */
export function unregisteredClasses(): Class[] {
  return [...references]
    .flatMap((reference) => reference.deref() ?? [])
    .filter((type) => !given.get(type));
}
