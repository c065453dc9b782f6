import type { AnyFunction } from '../annotation/classes.js';
import { disguise } from '../annotation/metadata.js';
import type { Callee } from './call.js';
import { invoke } from './invoke.js';
import type { TablePlan } from './method-table.js';

/** One instance's method, and the function that its proxy hands out for it. */
export class BoundMethod implements Callee, ProxyHandler<AnyFunction> {
  declare readonly plan: TablePlan;
  declare readonly target: object;
  declare readonly proxy: object;
  declare readonly body: AnyFunction;
  declare entry: AnyFunction;

  constructor(plan: TablePlan, target: object, proxy: object, body: AnyFunction, lasting: boolean) {
    this.plan = plan;
    this.target = target;
    this.proxy = proxy;
    this.body = body;
    // A closure is quicker to call, and a Proxy of the function is quicker to make.
    this.entry =
      lasting || plan.hasMetadata
        ? disguise((...args) => invoke(this, args), body)
        : new Proxy(body, this);
  }

  apply(_body: AnyFunction, _self: unknown, args: unknown[]): unknown {
    return invoke(this, args);
  }
}
