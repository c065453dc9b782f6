import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describeThrown } from '../../errors/arguments.js';
import { didYouMean } from '../../errors/near-matches.js';
import type { Container, Explanation, Inspection } from '../../index.js';
import { counted, findingsText, summaryText } from '../../internal.js';
import type { CommandLine } from './arguments.js';
import { EXIT, usageFailure } from './failure.js';
import { isTypeScript } from './load-module.js';
import { renderPage } from './page/render.js';

export interface Outcome {
  readonly status: number;
  /** For standard output. */
  readonly output?: string;
  /** For standard error. */
  readonly remarks?: string;
}

const DEFAULT_PAGE = 'proxybeans-graph.html';

function toJson(data: unknown): string {
  return JSON.stringify(data, undefined, 2);
}

function statusOf({ problems }: Pick<Inspection, 'problems'>): number {
  return problems.length > 0 ? EXIT.problems : EXIT.fine;
}

export function check(container: Container, { module, json, strict }: CommandLine): Outcome {
  const inspection = container.inspect();
  const { problems, warnings } = inspection;
  const lacksTypes =
    isTypeScript(module) && problems.some(({ code }) => code === 'UNKNOWN_DEPENDENCY');
  return {
    status: strict && warnings.length > 0 ? EXIT.problems : statusOf(inspection),
    output: json
      ? toJson({ problems, warnings })
      : [...findingsText(inspection), summaryText(inspection)].join('\n\n'),
    remarks: lacksTypes
      ? 'TypeScript that is loaded directly has no emitted types. If you rely on emitDecoratorMetadata, check the compiled JavaScript.'
      : undefined,
  };
}

/** `Bean` stands for all its methods. A bean's own name may have a dot in it. */
function explainOperand(container: Container, operand: string): Explanation | Explanation[] {
  const { beans } = container.inspect();
  const called = beans.filter(({ id, label }) => id === operand || label === operand);
  const dot = operand.lastIndexOf('.');
  if (called.length === 0 && dot > 0)
    return container.explain(operand.slice(0, dot), operand.slice(dot + 1));
  if (called.length === 0) {
    const names = beans.flatMap(({ id, label }) => [label, id]);
    const fix = 'Leave the name out to list the beans.';
    throw usageFailure(`No bean is called '${operand}'.`, fix, didYouMean(operand, names));
  }
  const all = called.flatMap(({ id, methods }) =>
    methods.map(({ name }) => container.explain(id, name)),
  );
  if (all.length > 0) return all;
  throw usageFailure(
    `${operand} has no known method that advice can reach.`,
    `Name a method to see why: ${operand}.method.`,
  );
}

export function explain(
  container: Container,
  { operands: [bean, method], json }: CommandLine,
): Outcome {
  const report =
    bean === undefined
      ? container.inspect()
      : method === undefined
        ? explainOperand(container, bean)
        : container.explain(bean, method);
  const parts = [report].flat();
  return { status: statusOf(parts[0]!), output: json ? toJson(report) : parts.join('\n\n') };
}

function writePage(file: string, page: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, page);
  } catch (error) {
    throw usageFailure(`Cannot write ${file}: ${describeThrown(error)}`, 'Name another file.');
  }
}

function drawing(inspection: Inspection, { module, json, html, htmlFile }: CommandLine): string {
  if (!html) return json ? toJson(inspection) : inspection.toMermaid();
  const page = renderPage(inspection, module);
  const file = htmlFile ?? (process.stdout.isTTY ? DEFAULT_PAGE : undefined);
  if (file === undefined) return page;
  writePage(file, page);
  return `Wrote ${file}: ${summaryText(inspection)}`;
}

export function graph(container: Container, commandLine: CommandLine): Outcome {
  const inspection = container.inspect();
  const { length } = inspection.problems;
  return {
    status: statusOf(inspection),
    output: drawing(inspection, commandLine),
    remarks:
      length > 0
        ? `The container has ${counted(length, 'problem')}. Run proxybeans check ${commandLine.module}.`
        : undefined,
  };
}
