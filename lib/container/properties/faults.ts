import { didYouMean } from '../../errors/near-matches.js';
import type { Fault } from '../../errors/report.js';
import { variableNames } from './environment.js';
import type { PropertySources, Setting } from './sources.js';

/** Properties may be secrets, so `reason` must not quote the value. */
export function invalidProperty(
  key: string,
  { origin }: Setting,
  reason: string,
  fix: string,
): Fault {
  return {
    code: 'INVALID_PROPERTY',
    fact: `The property '${key}' ${reason}.`,
    details: [`It comes from ${origin}.`],
    fix,
  };
}

/** `members` are the lines that name what a group lacks. */
export function missingProperty(
  sources: PropertySources,
  key: string,
  members: string[] = [],
): Fault {
  const { objects, environments } = sources;
  const names = variableNames(key);
  const fault = { code: 'MISSING_PROPERTY', fact: `The property '${key}' is not set.` };
  const unread = names.find((name) => objects.some((each) => Object.hasOwn(each, name)));
  if (unread !== undefined && unread !== key) {
    return {
      ...fault,
      details: [`${unread} is set, but a plain object is read by the key as it is spelt.`],
      fix: 'Pass the variables as environment(), as in new Container({ properties: environment() }).',
    };
  }
  const [inner] = environments.flatMap((each) => each.beneath(key));
  const hint =
    inner && members.length === 0
      ? [`${inner[0]} is set. To read a group of variables, give property() a schema of an object.`]
      : [];
  const variables = environments.flatMap((each) => each.names());
  const how =
    environments.length > 0 && members.length === 0 ? `Set ${names[0]}, pass it` : 'Pass it';
  return {
    ...fault,
    details: [
      ...members,
      ...hint,
      ...didYouMean(
        key,
        objects.flatMap((each) => Object.keys(each)),
      ),
      ...didYouMean(names[0]!, variables),
    ],
    fix: `${how} in new Container({ properties }), or give property() a default.`,
  };
}
