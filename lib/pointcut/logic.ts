import type { Scanner } from './scanner.js';

/** How to read and combine the operands of `&&`, `||` and `!`. */
export interface Logic<T> {
  operand(): T;
  and(parts: T[]): T;
  or(parts: T[]): T;
  not(part: T): T;
}

const OR = /\|\||(?:or|OR)(?![\p{ID_Continue}$*])/uy;
const AND = /&&|(?:and|AND)(?![\p{ID_Continue}$*])/uy;
const NOT = /!|(?:not|NOT)(?![\p{ID_Continue}$*])/uy;

/** Reads operands joined by not, and, or (in that order of precedence) and parentheses. */
export function parseLogic<T>(scanner: Scanner, logic: Logic<T>): T {
  const series = (operator: RegExp, part: () => T): T[] => {
    const parts = [part()];
    while (scanner.take(operator)) parts.push(part());
    return parts;
  };
  const unary = (): T => {
    if (scanner.take(NOT)) return logic.not(scanner.nested(unary));
    if (!scanner.accept('(')) return logic.operand();
    const group = scanner.nested(disjunction);
    scanner.expect(')');
    return group;
  };
  const disjunction = (): T => logic.or(series(OR, () => logic.and(series(AND, unary))));
  return disjunction();
}
