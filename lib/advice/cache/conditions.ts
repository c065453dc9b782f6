import { invalidArgument } from '../../errors/arguments.js';
import { isThenable, type JoinPoint } from '../../index.js';
import { leaveRunning } from '../maybe-async.js';
import { applyTo } from '../stock-annotation.js';
import type { CacheableOptions } from './annotations.js';

function verdictOf(option: string, call: JoinPoint, answer: unknown): boolean {
  if (!isThenable(answer)) return Boolean(answer);
  leaveRunning(answer);
  throw invalidArgument(
    `The cache's ${option} function on ${call.signature} returned a promise.`,
    'Return true or false at once.',
  );
}

export function meetsCondition({ condition }: CacheableOptions, call: JoinPoint): boolean {
  return condition === undefined || verdictOf('condition', call, applyTo(call.args, condition));
}

export function isVetoed({ unless }: CacheableOptions, call: JoinPoint, result: unknown): boolean {
  return unless !== undefined && verdictOf('unless', call, applyTo([result], unless));
}
