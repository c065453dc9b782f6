import { invalidArgument } from '../../errors/arguments.js';
import { Environment, variableNames } from './environment.js';
import { isGroup, memberOf, settingIn, type Layer, type Setting } from './sources.js';

/** One setting of a group. `path` leads to it from the group, and is empty for a lone value. */
export interface Member extends Setting {
  readonly path: readonly string[];
}

const MOST_LEVELS = 64;

/** What a schema has read of an object. */
interface Reading {
  readonly members: Map<string, Reading>;
  /** Whether it went through all the keys, as a record does, or kept the object whole. */
  takesAll: boolean;
}

/** A key in the tree of settings. */
class Branch {
  constructor(
    readonly key: string,
    readonly path: readonly string[],
    readonly layers: readonly Layer[],
  ) {}

  /** The first single value or plain group. */
  get first(): Setting | undefined {
    return this.layers.map((layer) => settingIn(layer, this.key)).find(Boolean);
  }

  /** The keys that objects have here. */
  get names(): string[] {
    return this.layers.flatMap((layer) =>
      layer instanceof Environment || !isGroup(layer.value) ? [] : Object.keys(layer.value),
    );
  }

  /** Whether variables lie beneath it, ahead of any single value from an object. */
  get hasVariables(): boolean {
    const layer = this.layers.find((each) =>
      each instanceof Environment ? each.beneath(this.key).length > 0 : !isGroup(each.value),
    );
    return layer instanceof Environment;
  }

  member(name: string): Branch {
    if (this.path.length === MOST_LEVELS) {
      throw invalidArgument(
        `The group of properties at '${this.key.slice(0, 60)}...' contains itself, or is over ${MOST_LEVELS} levels deep.`,
        'Provide such an object with useValue.',
      );
    }
    const layers = this.layers.flatMap<Layer>((layer) => {
      if (layer instanceof Environment) return [layer];
      const value = isGroup(layer.value) ? memberOf(layer.value, name) : undefined;
      return value === undefined ? [] : [{ value, origin: layer.origin }];
    });
    return new Branch(`${this.key}.${name}`, [...this.path, name], layers);
  }
}

function newReading(): Reading {
  return { members: new Map(), takesAll: false };
}

/** Stands in for a group, and notes which of its members a schema reads. */
function probe(branch: Branch, reading: Reading): object {
  const read = (name: string | symbol): unknown => {
    if (typeof name !== 'string' || name in Object.prototype) return undefined;
    if (!reading.members.has(name)) reading.members.set(name, newReading());
    const member = branch.member(name);
    return member.hasVariables ? probe(member, reading.members.get(name)!) : member.first?.value;
  };
  return new Proxy(
    {},
    {
      get: (target, name) => read(name) ?? (Reflect.get(target, name) as unknown),
      has: (_, name) => read(name) !== undefined,
      getOwnPropertyDescriptor: (_, name) => {
        const value = read(name);
        return value === undefined ? undefined : { value, enumerable: true, configurable: true };
      },
      ownKeys: () => {
        reading.takesAll = true;
        return [...new Set(branch.names)];
      },
    },
  );
}

function camelCase(name: string): string {
  return name.toLowerCase().replace(/_+(.?)/g, (_, letter: string) => letter.toUpperCase());
}

/** Finds the settings of one group. */
class Collector {
  readonly members: Member[] = [];
  /** The groups found so far, inner ones first. */
  readonly #groups: Branch[] = [];

  collect(branch: Branch, reading: Reading | undefined): void {
    const { first, path } = branch;
    const isOpen = reading !== undefined && branch.hasVariables;
    const count = this.members.length;
    if (isOpen || isGroup(first?.value)) {
      const read = isOpen ? [...reading.members.keys()] : [];
      // Only what the schema reads tells a group from a lone value whose key begins others.
      for (const name of read) this.collect(branch.member(name), reading!.members.get(name));
      const isWhole = isGroup(first?.value) || this.members.length > count || reading?.takesAll;
      if (isWhole) {
        for (const name of new Set(branch.names))
          if (!read.includes(name)) this.collect(branch.member(name), undefined);
        this.#groups.push(branch);
        if (this.members.length > count) return;
      }
    }
    if (first) this.members.push({ ...first, path });
  }

  /** A variable that sets no known member is a member of the innermost group, in camel case. */
  addUnknownVariables(key: string): void {
    const taken = new Set(
      this.members.flatMap(({ path }) => variableNames([key, ...path].join('.'))),
    );
    for (const group of this.#groups) {
      const variables = group.layers.flatMap((layer) =>
        layer instanceof Environment ? layer.beneath(group.key) : [],
      );
      for (const [name, rest] of variables.filter(([each]) => !taken.has(each))) {
        taken.add(name);
        this.collect(group.member(camelCase(rest)), undefined);
      }
    }
  }
}

/**
 * The settings at a key, merged from all the sources. A variable's name does not say where its
 * words part, or in what case, and a Standard Schema does not list its keys. So where there are
 * variables, `tryOut` runs the schema once on a stand-in, and gives what the schema returned.
 */
export function membersAt(
  key: string,
  layers: readonly Layer[],
  tryOut: (standIn: object) => unknown,
): Member[] {
  const branch = new Branch(key, [], layers);
  const reading = newReading();
  if (branch.hasVariables) {
    const standIn = probe(branch, reading);
    if (tryOut(standIn) === standIn) reading.takesAll = true;
  }
  const collector = new Collector();
  collector.collect(branch, reading);
  if (branch.hasVariables) collector.addUnknownVariables(key);
  return collector.members;
}

/** The value that members make up, or `undefined` if there are none. No source's object is changed. */
export function assemble(members: readonly Member[], depth = 0): unknown {
  const byName = new Map<string, Member[]>();
  for (const member of members.filter(({ path }) => path.length > depth)) {
    const name = member.path[depth]!;
    if (!byName.has(name)) byName.set(name, []);
    byName.get(name)!.push(member);
  }
  if (byName.size === 0) return members[0]?.value;
  return Object.fromEntries([...byName].map(([name, own]) => [name, assemble(own, depth + 1)]));
}
