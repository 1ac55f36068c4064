/** Every field in a value with its type, as in `links[].peer: string`. A later version may only add to such a list. */
export function fieldsOf(value: unknown, path = ''): string[] {
  if (value === undefined) return [];
  if (value === null || typeof value !== 'object') return [`${path}: ${typeof value}`];
  const inner = Array.isArray(value)
    ? [`${path}: list`, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))]
    : Object.entries(value).flatMap(([name, item]) => fieldsOf(item, path ? `${path}.${name}` : name));
  return [...new Set(inner)].sort();
}
