import type { AnyFunction, MemberKey } from '../annotation/classes.js';
import { BoundMethod } from './bound-method.js';
import type { MethodTable, TablePlan } from './method-table.js';
import { isSpyOn, noteInspection, Overlay, type OverlaidMethod } from './overlay.js';
import { CONTROL, controlOf, type ProxyControl } from './proxy-control.js';
import type { Weaver } from './weaver.js';

/** What most short-lived beans, which have one method called, never need. */
class MoreMethods {
  /** By plan index. */
  readonly bound: (BoundMethod | undefined)[] = [];
  /** Methods replaced by assignment, kept so that assigning them back restores them. */
  displaced: WeakMap<object, BoundMethod> | undefined;
  overlay: Overlay | undefined;
}

/**
 * The traps of a bean's proxy. Getters, setters and methods run on the bare object, so `#private`
 * fields and built-in classes work, and self-calls bypass the chain. There is a handler for each
 * instance, so it has no `#private` methods, whose brand would have to be added to each.
 */
export class BeanHandler implements ProxyControl, ProxyHandler<object> {
  declare readonly target: object;
  declare readonly proxy: object;
  declare readonly table: MethodTable;
  declare private latest: BoundMethod | undefined;
  declare private more: MoreMethods | undefined;

  /** `front` is the object that the engine sees as the proxy's target. */
  constructor(target: object, table: MethodTable, front: object) {
    // V8 looks the trap up at each read, with no cache, and finds an own property soonest.
    // eslint-disable-next-line @typescript-eslint/unbound-method -- it stays on the same object
    this.get = BeanHandler.prototype.get;
    this.target = target;
    this.table = table;
    this.latest = undefined;
    this.more = undefined;
    this.proxy = new Proxy(front, this);
  }

  get(_front: object, key: MemberKey): unknown {
    const overlay = this.more?.overlay;
    if (overlay !== undefined && overlay.has(key)) return overlay.read(key, this.proxy);
    const value = (this.target as Record<MemberKey, unknown>)[key];
    const { latest } = this;
    if (latest !== undefined && latest.body === value && latest.plan.method.key === key) {
      return latest.entry;
    }
    return key === CONTROL ? this : this.present(key, value);
  }

  set(_front: object, key: MemberKey, value: unknown, receiver: unknown): boolean {
    if (receiver !== this.proxy) return Reflect.set(this.target, key, value, receiver);
    const plan = typeof value === 'function' ? this.table.find(key) : undefined;
    const isSpy = plan !== undefined && isSpyOn(key, value) && Object.isExtensible(this.target);
    if (isSpy || this.more?.overlay?.has(key)) {
      this.needOverlay().assign(key, value, this.overlaid(key));
      return true;
    }
    return plan
      ? this.assignMethod(plan, value as AnyFunction)
      : Reflect.set(this.target, key, value);
  }

  defineProperty(_front: object, key: MemberKey, descriptor: PropertyDescriptor): boolean {
    const replacesMethod =
      ('value' in descriptor || 'get' in descriptor) &&
      descriptor.configurable !== false &&
      Object.isExtensible(this.target) &&
      this.table.find(key) !== undefined;
    if (!replacesMethod) return Reflect.defineProperty(this.target, key, descriptor);
    this.needOverlay().define(key, descriptor, this.overlaid(key));
    return true;
  }

  getOwnPropertyDescriptor(_front: object, key: MemberKey): PropertyDescriptor | undefined {
    noteInspection(key);
    return this.describe(key);
  }

  ownKeys(_front: object): MemberKey[] {
    const keys = Reflect.ownKeys(this.target);
    const overlay = this.more?.overlay;
    // A sandbox finds the stubs to restore by listing them. A closed object may list only its own.
    return overlay && Object.isExtensible(this.target)
      ? [...new Set([...keys, ...overlay.keys()])]
      : keys;
  }

  deleteProperty(_front: object, key: MemberKey): boolean {
    return this.more?.overlay?.delete(key) === true || Reflect.deleteProperty(this.target, key);
  }

  adviseAround(key: MemberKey, body: AnyFunction): AnyFunction {
    return new BoundMethod(
      this.table.find(key) ?? this.table.add(key, body),
      this.target,
      this.proxy,
      body,
      false,
    ).entry;
  }

  protected describe(key: MemberKey): PropertyDescriptor | undefined {
    return (
      this.more?.overlay?.descriptor(key) ?? Reflect.getOwnPropertyDescriptor(this.target, key)
    );
  }

  /** Whether a method's descriptor holds the function that runs its advice. */
  protected showsAdvice(_key: MemberKey): boolean {
    return false;
  }

  /** What a program gets for a value that the bare object holds under `key`. */
  protected present(key: MemberKey, value: unknown): unknown {
    if (value === this.target) return this.proxy;
    const plan = typeof value === 'function' ? this.table.find(key) : undefined;
    return plan === undefined ? value : this.bindMethod(plan, value as AnyFunction).entry;
  }

  private needMore(): MoreMethods {
    return (this.more ??= new MoreMethods());
  }

  private bindMethod(plan: TablePlan, body: AnyFunction): BoundMethod {
    if (this.latest !== undefined) this.needMore().bound[this.latest.plan.index] = this.latest;
    const known = this.more?.bound[plan.index];
    return (this.latest =
      known?.body === body
        ? known
        : new BoundMethod(plan, this.target, this.proxy, body, this.table.owner.isSingleton));
  }

  /** The function reaches the bare object, as in any assignment, and reads back as itself. */
  private assignMethod(plan: TablePlan, assigned: AnyFunction): boolean {
    const { key } = plan.method;
    const current: unknown = Reflect.get(this.target, key);
    if (typeof current === 'function') {
      const bound = this.bindMethod(plan, current as AnyFunction);
      (this.needMore().displaced ??= new WeakMap()).set(bound.entry, bound).set(bound.body, bound);
    }
    const restored = this.more?.displaced?.get(assigned);
    const isRestoration = restored?.plan === plan;
    if (!Reflect.set(this.target, key, isRestoration ? restored.body : assigned)) return false;
    if (isRestoration) this.latest = restored;
    else this.bindMethod(plan, assigned).entry = assigned;
    return true;
  }

  private needOverlay(): Overlay {
    return (this.needMore().overlay ??= new Overlay());
  }

  private overlaid(key: MemberKey): OverlaidMethod {
    const body: unknown = Reflect.get(this.target, key);
    const adviseAround = (spy: AnyFunction): AnyFunction => this.adviseAround(key, spy);
    return {
      body,
      advised: this.present(key, body),
      adviseAround: this.showsAdvice(key) ? undefined : adviseAround,
    };
  }
}

/** Whether a value is a proxy that only `advise()` has made, with no bean behind it. */
export function isAdvisedObject(value: unknown): boolean {
  const control = controlOf(value);
  if (!(control instanceof BeanHandler) || !control.table.owner.isStandalone) return false;
  return controlOf(control.target) === undefined || isAdvisedObject(control.target);
}

/** Who advises a bean's proxy. Nothing for a scoped or lazy proxy, or any other value. */
export function weavingOf(bean: unknown): { weaver: Weaver; beanName: string } | undefined {
  const control = controlOf(bean);
  if (!(control instanceof BeanHandler)) return undefined;
  return { weaver: control.table.weaver, beanName: control.table.owner.beanName };
}
