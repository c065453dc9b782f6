import type { Fault } from '../../errors/report.js';
import type { PropertyNeed } from '../declarations/dependency.js';
import { missingProperty } from './faults.js';
import { parseSetting } from './parse.js';
import { SchemaReader } from './schema.js';
import type { PropertySources, PropertyValue } from './sources.js';

/** What `property(key, options)` injects, or why it cannot. No fault shows a value. */
export function readProperty(
  sources: PropertySources,
  { key, options }: PropertyNeed,
): PropertyValue | Fault {
  const fallback = 'default' in options ? { value: options.default } : undefined;
  if (options.schema !== undefined) {
    const reader = new SchemaReader(sources, key, options.schema);
    return reader.read() ?? fallback ?? reader.readAbsent();
  }
  const setting = sources.find(key);
  if (setting === undefined) return fallback ?? missingProperty(sources, key);
  const parsed = parseSetting(key, setting, options);
  return 'code' in parsed ? parsed : { value: parsed.value, origins: [setting.origin] };
}
