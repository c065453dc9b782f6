/**
 * A registered bean that extends this class sees every other class and factory bean as it is built,
 * in `order`. Each method gets the bare object, and may be async. To replace the object, return
 * another: the proxy then stands for that one.
 */
export abstract class BeanPostProcessor {
  /** Runs after injection and before `@PostConstruct`. */
  beforeInit?(bean: object, beanName: string): unknown;
  /** Runs after `@PostConstruct`. */
  afterInit?(bean: object, beanName: string): unknown;
}
