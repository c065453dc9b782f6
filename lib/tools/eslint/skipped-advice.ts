import type { SourceCode } from 'eslint';
import type { DecoratorReader, DecoratorUse } from './decorators.js';
import { isMember, type Member } from './self-references.js';
import { keyName, parentOf, resolved, stringOf } from './syntax.js';
import type { Node, NodeOf } from './syntax.js';

export type ClassNode = NodeOf<'ClassDeclaration' | 'ClassExpression'>;

/** The propagations under which a second call runs as the first already does. */
const JOINING = new Set<unknown>(['REQUIRED', 'SUPPORTS', 'MANDATORY', 'NOT_SUPPORTED', 'NEVER']);
/** These run on the bare object. */
const HOOKS = new Set(['PostConstruct', 'PreDestroy']);
/** These bring no advice. They have a method called through the proxy, even a `private` one. */
const ENTRY_POINTS = new Set([
  'Scheduled',
  'OnStart',
  'OnStop',
  'EventListener',
  'TransactionalEventListener',
  'DurableEventListener',
]);

export function classOf(member: Member): ClassNode {
  return parentOf(parentOf(member)) as ClassNode;
}

function isMethod(member: Member): member is NodeOf<'MethodDefinition'> {
  return member.type === 'MethodDefinition' && member.kind === 'method';
}

function isPublic(member: Member): boolean {
  const { accessibility = 'public' } = member as { accessibility?: string };
  return accessibility === 'public' && member.key.type !== 'PrivateIdentifier';
}

/** What the classes of one file say about their methods' advice. */
export class ClassIndex {
  readonly #lineages = new Map<ClassNode, ClassNode[]>();

  constructor(
    private readonly source: SourceCode,
    private readonly decorators: DecoratorReader,
  ) {}

  add(type: ClassNode): void {
    const lineage = new Set<ClassNode>();
    let level: Node | undefined = type;
    while (level?.type === 'ClassDeclaration' || level?.type === 'ClassExpression') {
      if (lineage.has(level)) break;
      lineage.add(level);
      level = level.superClass ? resolved(this.source, level.superClass) : undefined;
    }
    this.#lineages.set(type, [...lineage]);
  }

  /** The decorator that goes unheeded when `caller` calls the method `name` on the bare object. */
  skippedBy(caller: Member, name: string): DecoratorUse | undefined {
    const own = classOf(caller);
    // The object may be of any subclass, whose override may be the one with the advice.
    return [...this.#lineages.values()]
      .filter((lineage) => lineage.includes(own))
      .flatMap((lineage) => this.#skippedIn(lineage, caller, name))[0];
  }

  /** A class's own instance members of a name. Overloads make several. */
  declarations(type: ClassNode, name: string | undefined): Member[] {
    return type.body.body
      .filter((member) => isMember(member))
      .filter((member) => !member.static && this.#nameOf(member) === name);
  }

  #nameOf({ key, computed }: Member): string | undefined {
    return keyName(this.source, key, computed);
  }

  #skippedIn(lineage: ClassNode[], caller: Member, name: string): DecoratorUse[] {
    const callees = lineage.flatMap((type) => this.declarations(type, name));
    const own = callees.flatMap((callee) => this.decorators.adviceOn(callee));
    if (own.length > 0) return own;
    // A class's decorator is there for the calls from outside, which a private helper never gets.
    if (!callees.some((callee) => this.#isCalledFromOutside(callee))) return [];
    const shared = lineage.flatMap((type) => this.decorators.adviceOn(type));
    return shared.filter(({ name }) => {
      // A caller that holds the class's permit would not take a second one.
      if (name === 'ConcurrencyLimit') return !this.#runsUnderClass(name, lineage, caller);
      if (name !== 'Transactional') return true;
      const nearest = shared.find((use) => use.name === name)!;
      return (
        callees.some((callee) => this.#mayReturnPromise(callee)) &&
        !(this.#joins(nearest) && this.#runsUnderClass(name, lineage, caller))
      );
    });
  }

  #isCalledFromOutside(member: Member): boolean {
    if (!isMethod(member)) return false;
    const uses = this.decorators.usesOn(member);
    return isPublic(member) || uses.some(({ name }) => ENTRY_POINTS.has(name));
  }

  /** A class's `@Transactional` begins no transaction for a method that returns no promise. */
  #mayReturnPromise({ value }: Member): boolean {
    const { async, returnType } = (value ?? {}) as { async?: boolean; returnType?: Node };
    return async === true || !returnType || this.source.getText(returnType).includes('Promise');
  }

  #joins({ args: [argument] }: DecoratorUse): boolean {
    if (argument === undefined) return true;
    const options = resolved(this.source, argument);
    if (options.type !== 'ObjectExpression') return false;
    return options.properties.every(
      (option) =>
        option.type === 'Property' &&
        (keyName(this.source, option.key, option.computed) !== 'propagation' ||
          JOINING.has(stringOf(this.source, option.value))),
    );
  }

  /** Whether a class's decorator covers `caller`. A private helper is taken to be called by one that is. */
  #runsUnderClass(decorator: string, lineage: ClassNode[], caller: Member): boolean {
    const uses = lineage
      .flatMap((type) => this.declarations(type, this.#nameOf(caller)))
      .flatMap((member) => this.decorators.usesOn(member));
    if (uses.some(({ name }) => name === decorator || HOOKS.has(name))) return false;
    return isMethod(caller);
  }
}
