// Compares JSON with a release's. `<string>` and its like stand for any value of that type.

/** Words for people, which any release may improve, and sizes and hashes of what the release itself writes. */
const FREE_FIELDS =
  /^(message|hint|notes|details|summary|reason|warnings|bytes|signature|counter|(content|artifacts)\..*)$/;

const typeOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
const isPlaceholder = (value) => /^<(string|number|boolean|array|object)>$/.test(value) && typeof value === 'string';

/** What two runs have in common. Times, new keys and the like differ, and leave only their type. */
export function commonPart(one, other, field = '') {
  const type = typeOf(one);
  const placeholder = type === 'null' ? null : `<${type}>`;
  if (FREE_FIELDS.test(field)) return placeholder;
  if (type === 'array')
    return one.length === other.length ? one.map((each, index) => commonPart(each, other[index])) : placeholder;
  if (type !== 'object') return one === other ? one : placeholder;
  return Object.fromEntries(Object.entries(one).map(([name, each]) => [name, commonPart(each, other[name], name)]));
}

/** One line for each recorded value that `found` lacks. Further fields and items are allowed, as is another order. */
export function differences(recorded, found, at = '') {
  const mismatch = [`${at} is ${JSON.stringify(found)}, and was ${JSON.stringify(recorded)}`];
  if (isPlaceholder(recorded)) return recorded === `<${typeOf(found)}>` ? [] : mismatch;
  if (typeOf(recorded) !== typeOf(found)) return mismatch;
  if (typeOf(recorded) === 'object')
    return Object.entries(recorded).flatMap(([name, each]) => differences(each, found[name], `${at}.${name}`));
  if (typeOf(recorded) !== 'array') return recorded === found ? [] : mismatch;
  if (recorded.length === 0) return found.length === 0 ? [] : mismatch;
  return recorded.flatMap((item, index) =>
    found.some((each) => differences(item, each).length === 0)
      ? []
      : differences(item, found[index], `${at}[${index}]`),
  );
}
