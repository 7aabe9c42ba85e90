import { SdkError } from '../../shared/errors.js';
import { listSome, nearNames } from '../../shared/text/wording.js';

export function joinKey(...segments: string[]): string {
  return segments
    .map((segment) =>
      segment.replace(/[%/\s\p{C}]/gu, (character) =>
        character === ' ' ? '+' : `%${character.codePointAt(0)!.toString(16).padStart(2, '0')}`,
      ),
    )
    .join('/');
}

/** A key without none, one, two, … of its leading segments. */
function tails(key: string): string[] {
  return key.split('/').map((_, index, segments) => segments.slice(index).join('/'));
}

/** The shortest tail of each key that names only it. */
export function shortKeys(keys: string[]): Map<string, string> {
  const uses = new Map<string, number>();
  for (const tail of keys.flatMap(tails)) uses.set(tail, (uses.get(tail) ?? 0) + 1);
  return new Map(keys.map((key) => [key, tails(key).findLast((tail) => uses.get(tail) === 1) ?? key]));
}

/** Takes the key, a tail of it, the device's name, or any part of the key; the first of these that fits decides. */
export function findByKey<Keyed extends { key: string; name: string }>(devices: Keyed[], text: string): Keyed {
  const lower = text.toLowerCase();
  const tests: ((device: Keyed) => boolean)[] = [
    ({ key }) => key === text,
    ({ key }) => tails(key).includes(text),
    ({ name }) => name.toLowerCase() === lower,
    ({ key }) => tails(key.toLowerCase()).some((tail) => tail.startsWith(lower)),
    ({ key }) => key.toLowerCase().includes(lower),
  ];
  const found = (text && tests.map((test) => devices.filter(test)).find((some) => some.length > 0)) || [];
  if (found.length === 1) return found[0];
  if (found.length > 1) {
    throw new SdkError('BAD_USAGE', `${text} fits ${found.length} devices`, {
      hint: `Give more of the key: ${listSome(
        found.map(({ key }) => key),
        6,
        'or',
      )}.`,
    });
  }
  const near = nearNames(text, shortKeys(devices.map(({ key }) => key)).values());
  throw new SdkError('NOT_FOUND', `No device has the key ${text}`, {
    hint: near.length > 0 ? `Did you mean ${listSome(near, 3, 'or')}?` : '`sdkctl devices list --all` shows the keys.',
  });
}
