/** Applies legacy decorators to a class, as compiled TypeScript does: the last listed goes first. */
export function decorateClass(type, ...decorators) {
  return decorators.reduceRight((current, decorator) => decorator(current) ?? current, type);
}

/** Applies legacy decorators to one method of a class. */
export function decorateMethod({ prototype }, name, ...decorators) {
  const descriptor = decorators.reduceRight(
    (current, decorator) => decorator(prototype, name, current) ?? current,
    Object.getOwnPropertyDescriptor(prototype, name),
  );
  Object.defineProperty(prototype, name, descriptor);
}

export function methodsOf({ prototype }) {
  return Object.getOwnPropertyNames(prototype).filter((name) => name !== 'constructor');
}
