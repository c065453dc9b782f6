import { abandon, isThenable } from '../../aop/promises.js';
import { listed, type Fault } from '../../errors/report.js';
import type { SchemaIssue, StandardSchema } from '../declarations/standard-schema.js';
import { Environment, variableNames } from './environment.js';
import { missingProperty } from './faults.js';
import { misreadsFlag } from './flags.js';
import { assemble, membersAt, type Member } from './group.js';
import { describeFailure, quotes } from './secrecy.js';
import {
  isGroup,
  memberOf,
  type Layer,
  type PropertySources,
  type PropertyValue,
} from './sources.js';

interface Outcome {
  readonly value?: unknown;
  readonly issues?: readonly SchemaIssue[];
  /** Why the schema gave no answer. */
  readonly failure?: string;
}

function run(schema: StandardSchema, input: unknown, secret: unknown = input): Outcome {
  try {
    const result = schema['~standard'].validate(input);
    if (!isThenable(result)) return result.issues ? { issues: result.issues } : result;
    abandon(result);
    // zod also answers with a promise when a transform throws.
    return { failure: 'is asynchronous, or threw' };
  } catch (error) {
    return { failure: `threw ${describeFailure(error, secret)}` };
  }
}

function isValid({ issues, failure }: Outcome): boolean {
  return issues === undefined && failure === undefined;
}

function pathOf({ path = [] }: SchemaIssue): string[] {
  return Array.from(path, (step) => String(typeof step === 'object' ? step.key : step));
}

function startsWith(path: readonly string[], start: readonly string[]): boolean {
  return start.every((name, index) => path[index] === name);
}

/** An issue's message if it shows no value, and otherwise what its other fields say of the schema. */
function reasonOf(issue: SchemaIssue, input: unknown): string {
  const { message, expected, received, actual, format, code, type } = issue as SchemaIssue &
    Record<string, unknown>;
  // valibot and arktype quote the value as a transform has left it.
  if (!quotes(message, [input, received, actual])) return message;
  if (typeof expected === 'string') return `expected ${expected}`;
  const rule = [format, code, type].find((each) => typeof each === 'string');
  return rule === undefined ? 'the schema rejects it' : `fails the rule ${rule}`;
}

/** Reads one `property(key, { schema })`. */
export class SchemaReader {
  constructor(
    private readonly sources: PropertySources,
    private readonly key: string,
    private readonly schema: StandardSchema,
  ) {}

  /** Gives nothing if no source has the key. */
  read(): PropertyValue | Fault | undefined {
    const layers = this.sources.layers(this.key);
    const members = this.#membersIn(layers);
    if (members.length === 0) return undefined;
    const outcome = run(this.schema, assemble(members));
    if (isValid(outcome) || !this.#isStray(members)) return this.#conclude(members, outcome);
    const others = this.#membersIn(layers.filter((layer) => !(layer instanceof Environment)));
    if (others.length === 0) return undefined;
    return this.#conclude(others, run(this.schema, assemble(others)));
  }

  /** For a key that no source has: the schema's own default, or the defaults of a group's members. */
  readAbsent(): PropertyValue | Fault {
    const absent = run(this.schema, undefined);
    // Coercing to a string makes a value of nothing.
    if (isValid(absent) && absent.value !== 'undefined') return { value: absent.value };
    const empty = this.#asEmptyGroup();
    if (empty && isValid(empty)) return { value: empty.value };
    const lines = (empty?.issues ?? []).map((issue) => this.#lineFor(issue, []));
    return missingProperty(this.sources, this.key, listed('It needs', lines));
  }

  #membersIn(layers: readonly Layer[]): Member[] {
    return membersAt(this.key, layers, (standIn) => run(this.schema, standIn, '').value);
  }

  /** What the schema makes of `{}`, if it is a schema of objects. */
  #asEmptyGroup(): Outcome | undefined {
    const outcome = run(this.schema, {});
    const isForObjects = outcome.issues?.every((issue) => pathOf(issue).length > 0);
    return (isForObjects ?? isGroup(outcome.value)) ? outcome : undefined;
  }

  /** A system sets variables such as MAIL and USER for its own ends, and they are no group. */
  #isStray([first]: readonly Member[]): boolean {
    const isVariable = this.sources.environments.some((each) => each.nameFor(this.key));
    const isLone = first!.path.length === 0 && typeof first!.value === 'string';
    return isVariable && isLone && !this.key.includes('.') && this.#asEmptyGroup() !== undefined;
  }

  #conclude(members: readonly Member[], outcome: Outcome): PropertyValue | Fault {
    const { issues, failure, value } = outcome;
    const origins = [...new Set(members.map(({ origin }) => origin))];
    if (failure !== undefined) {
      return this.#invalid(
        `could not be checked: its schema ${failure}`,
        [`It comes from ${origins.join(', ')}.`],
        'Use a synchronous schema that reports bad input as an issue.',
      );
    }
    if (issues !== undefined) {
      const lines = issues.map((issue) => this.#lineFor(issue, members));
      return this.#invalid(
        'does not fit its schema',
        listed('Issues', lines),
        'Correct each of these.',
      );
    }
    const misread = members.filter((member) => this.#isMisread(member, members, value));
    if (misread.length === 0) return { value, origins };
    return this.#invalid(
      'has a setting that says no, which its schema takes for true',
      listed(
        'Settings',
        misread.map(({ path, origin }) => `${this.#keyOf(path)} (from ${origin})`),
      ),
      'Coercing makes any text true. Use a schema that reads the word, such as z.stringbool().',
    );
  }

  #isMisread(member: Member, members: readonly Member[], result: unknown): boolean {
    const at = (value: unknown): unknown => member.path.reduce(memberOf, value);
    return misreadsFlag(member.value, at(result), (value) => {
      const changed = members.map((each) => (each === member ? { ...each, value } : each));
      return at(run(this.schema, assemble(changed)).value);
    });
  }

  #keyOf(path: readonly string[]): string {
    return [this.key, ...path].join('.');
  }

  #lineFor(issue: SchemaIssue, members: readonly Member[]): string {
    const path = pathOf(issue);
    const holder = members.find((each) => startsWith(path, each.path) && !isGroup(each.value));
    const concerned = holder ? [holder] : members.filter((each) => startsWith(each.path, path));
    if (concerned.length === 0) {
      const [variable] = variableNames(this.#keyOf(path));
      return `${this.#keyOf(path)} is not set${this.sources.environments[0] ? ` (${variable})` : ''}`;
    }
    // Within one setting, keys may come from its value.
    const shown = holder ? holder.path : path;
    const origins = [...new Set(concerned.map(({ origin }) => origin))].join(', ');
    const values = members.map(({ value }) => value);
    return `${this.#keyOf(shown)} (from ${origins}): ${reasonOf(issue, values)}`;
  }

  #invalid(reason: string, details: string[], fix: string): Fault {
    return {
      code: 'INVALID_PROPERTY',
      fact: `The property '${this.key}' ${reason}.`,
      details,
      fix,
    };
  }
}
