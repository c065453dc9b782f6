import type { ErrorCode } from './codes.js';
import { ProxybeansError, type Problem } from './proxybeans-error.js';

/** The parts of a problem's message. */
export interface Fault {
  readonly code: ErrorCode;
  /** One factual sentence. */
  readonly fact: string;
  readonly details?: readonly string[];
  readonly fix?: string;
}

const LINES_AT_EACH_END = 8;

/** Indents a list under its heading, leaving out the middle of a very long one. */
export function listed(heading: string, lines: readonly string[]): string[] {
  if (lines.length === 0) return [];
  const hidden = lines.length - 2 * LINES_AT_EACH_END;
  const shown =
    hidden > 1
      ? [
          ...lines.slice(0, LINES_AT_EACH_END),
          `... ${hidden} more ...`,
          ...lines.slice(-LINES_AT_EACH_END),
        ]
      : lines;
  return [`${heading}:`, ...shown.map((line) => `  ${line}`)];
}

export function toProblem(fault: Fault, path: readonly string[] = []): Problem {
  const fix = fault.fix === undefined ? [] : [`Fix: ${fault.fix}`];
  const message = [fault.fact, ...(fault.details ?? []), ...fix].join('\n');
  return { code: fault.code, message, path };
}

export function toError(fault: Fault, options?: { cause: unknown }): ProxybeansError {
  return new ProxybeansError(fault.code, toProblem(fault).message, options);
}

/** Numbers problems, or anything else with a code and a message. */
export function numbered(entries: readonly { code: string; message: string }[]): string {
  return entries
    .map(({ code, message }, index) => {
      const number = `${index + 1}) `;
      return `${number}[${code}] ${message.replaceAll('\n', `\n${' '.repeat(number.length)}`)}`;
    })
    .join('\n\n');
}

/** One error for all the problems, which must be at least one. */
export function report(
  heading: string,
  problems: readonly Problem[],
  options?: { cause: unknown },
): ProxybeansError {
  const count = problems.length === 1 ? '1 problem' : `${problems.length} problems`;
  const message = `${heading}: ${count}.\n\n${numbered(problems)}`;
  return new ProxybeansError(problems[0]!.code, message, { ...options, problems });
}
