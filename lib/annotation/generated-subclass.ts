import { hasClassSyntax, lineage, type Class } from './classes.js';

// A legacy decorator that returns a subclass leaves no trace on it. Its source tells: it extends a
// parameter, where a subclass that a user writes extends its base by name.

const HEADING = /^class(?:\s+([\w$]+))?\s+extends\s+([\w$]+)\s*\{/;
const USUAL_PARAMETER =
  /^(T?Base|Target|Original|Super|Parent|Ctor|Constructor|Class|Klass|Cls|Type)(Class|Type|Ctor|Constructor)?$/;

/** Bundlers write `Orders` as `_Orders`, `Orders2` or `Orders$1`. */
function stemOf(name: string): string {
  return name.replace(/^_+|[\d$_]+$/g, '');
}

function isGenerated(type: Class, base: Class): boolean {
  const source = Function.prototype.toString.call(type);
  if (!hasClassSyntax(type)) return hasClassSyntax(base) && !source.includes('[native code]');
  const [, writtenName, extended] = HEADING.exec(source) ?? [];
  if (extended === undefined || stemOf(extended) === stemOf(base.name)) return false;
  if (type.name === '' || (type.name === base.name && writtenName !== type.name)) return true;
  // Any other name may be an import's alias, or a minifier's.
  return (
    /^[a-z]{3}/.test(extended) || (USUAL_PARAMETER.test(extended) && !base.name.includes(extended))
  );
}

/** The class that a function, such as a class decorator, has made this one a subclass of. */
export function generatedFrom(type: Class): Class | undefined {
  const [, base] = lineage(type);
  return base !== undefined && isGenerated(type, base) ? base : undefined;
}
