import { isClass, isObject } from '../../annotation/classes.js';
import { inOneBatch } from '../../annotation/records.js';
import { isPromise } from '../../aop/promises.js';
import { describeValue, invalidArgument } from '../../errors/arguments.js';
import { noteGiven, noteRegistered } from '../declarations/declared-classes.js';
import { CONFIGURATION, hasStereotype } from '../declarations/stereotypes.js';
import { tokenName, type Identifier } from '../declarations/token.js';
import { classOptions } from './class-definitions.js';
import { switchedOff, unmetBy, type Conditions, type SwitchedOff } from './conditions.js';
import { importsOf, switchedOffMethods, withBeanMethods } from './configuration.js';
import type { BeanDefinition } from './definition.js';
import { checkProvider, providerDefinition, type ProviderObject } from './providers.js';

/** One class or provider object, read. */
export interface Registration {
  /** The class or object that was passed. */
  readonly source: object;
  readonly provide: Identifier;
  /** Empty when a condition leaves it out. */
  readonly definitions: readonly BeanDefinition[];
  readonly switchedOff?: readonly SwitchedOff[];
  /** Whether only its importer is left out, so that it may still be registered some other way. */
  readonly isSkipped?: boolean;
}

/** Reads providers, and what the configuration classes among them import. */
class ProviderReader {
  readonly registrations: Registration[] = [];
  readonly #read = new Set<object>();
  readonly #skipped = new Set<object>();

  constructor(private readonly conditions: Conditions) {}

  /** `importer` is a configuration class that is left out, if these are its imports. */
  readAll(place: string, providers: readonly unknown[], importer?: SwitchedOff): void {
    const sources = providers.flat(Infinity);
    sources.filter(isClass).forEach(noteGiven);
    sources.forEach((source, index) => {
      if (!isClass(source) && !(isObject(source) && 'provide' in source)) {
        throw invalidArgument(
          `Provider ${index + 1} ${place} is ${isPromise(source) ? 'a promise' : describeValue(source)}.`,
          isPromise(source)
            ? 'Await it, as in register(await scan(pattern)).'
            : "Pass a class, or an object with 'provide'. If it is undefined, look for an import cycle. An inversify module goes to container.load(), and a module's namespace to beansOf().",
        );
      }
      const seen = importer ? this.#skipped : this.#read;
      if (seen.has(source)) return;
      seen.add(source);
      this.#readOne(source, importer);
    });
  }

  #readOne(source: object, importer: SwitchedOff | undefined): void {
    const isBare = isClass(source);
    const provider = isBare ? { provide: source, useClass: source } : (source as ProviderObject);
    const recipe = isBare ? 'useClass' : checkProvider(provider);
    const { provide, useClass } = provider;
    const options = useClass ? classOptions(useClass, isBare ? undefined : provider) : provider;
    const identity = useClass ?? provide;
    const unmet = importer
      ? unmetBy(importer, 'imported by')
      : this.conditions.unmet(tokenName(identity), options);
    const off = unmet && switchedOff(provide, identity, options, unmet);
    const configuration = hasStereotype(useClass, CONFIGURATION) ? useClass : undefined;
    if (useClass && !off) noteRegistered(useClass);
    if (configuration)
      this.readAll(`in the imports of ${tokenName(identity)}`, importsOf(configuration), off);
    const isSkipped = importer !== undefined;
    if (off) {
      const methods = configuration ? switchedOffMethods(off, configuration) : [];
      this.registrations.push({
        source,
        provide,
        isSkipped,
        definitions: [],
        switchedOff: [off, ...methods],
      });
      return;
    }
    const plain = providerDefinition(provider, recipe, options);
    this.registrations.push({
      source,
      provide,
      isSkipped,
      ...(configuration
        ? withBeanMethods(plain, configuration, this.conditions)
        : { definitions: [plain] }),
    });
  }
}

/** Reads all of `providers`, or throws before any takes effect. Imports come before their importer. */
export function readProviders(
  caller: string,
  providers: readonly unknown[],
  conditions: Conditions,
): Registration[] {
  const reader = new ProviderReader(conditions);
  inOneBatch(() => reader.readAll(`given to ${caller}`, providers));
  return reader.registrations;
}
