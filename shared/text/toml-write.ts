/** Writes TOML that reads well in a diff. */

export function tomlKey(key: string): string {
  return /^[\w-]+$/.test(key) ? key : tomlValue(key);
}

/** On one line. Absent fields are left out. */
export function tomlValue(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(Buffer.from(value).toString()).replaceAll('\x7f', '\\u007f');
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential();
  if (Array.isArray(value)) return `[${value.map(tomlValue).join(', ')}]`;
  if (typeof value !== 'object') return String(value);
  const pairs = presentEntries(value!).map(([key, item]) => `${tomlKey(key)} = ${tomlValue(item)}`);
  return pairs.length > 0 ? `{ ${pairs.join(', ')} }` : '{}';
}

/** A line for each field, and for each item of a list. */
export function tomlTable(header: string, fields: object): string {
  const lines = presentEntries(fields).map(([key, value]) => {
    const items = Array.isArray(value) ? value.map((item) => `  ${tomlValue(item)},\n`) : undefined;
    return `${tomlKey(key)} = ${items?.length ? `[\n${items.join('')}]` : tomlValue(value)}\n`;
  });
  return `${header}\n${lines.join('')}`;
}

function presentEntries(fields: object): [string, unknown][] {
  return Object.entries(fields).filter(([, value]) => value !== undefined && value !== null);
}
