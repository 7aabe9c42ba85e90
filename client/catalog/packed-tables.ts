/** Tables of plain numbers, which are used where they lie in a snapshot and need no parsing. */

/** Gives each distinct value the next number. */
export class Numbering<Value> {
  private readonly numbers = new Map<Value, number>();

  numberOf(value: Value): number {
    let number = this.numbers.get(value);
    if (number === undefined) this.numbers.set(value, (number = this.numbers.size));
    return number;
  }

  values(): Value[] {
    return [...this.numbers.keys()];
  }
}

/** Lists the positions in `keys` by key: where each key's positions start, then the positions. */
export function packGroups(keys: ArrayLike<number>, keyCount: number): Uint32Array {
  const groups = new Uint32Array(keyCount + 1 + keys.length);
  for (let position = 0; position < keys.length; position++) groups[keys[position]]++;
  groups[0] += keyCount + 1;
  for (let key = 1; key <= keyCount; key++) groups[key] += groups[key - 1];
  for (let position = keys.length - 1; position >= 0; position--) groups[--groups[keys[position]]] = position;
  return groups;
}

/** The positions that have this key, in ascending order. */
export function groupOf(groups: Uint32Array, key: number | undefined): number[] {
  const positions: number[] = [];
  if (key !== undefined) for (let at = groups[key]; at < groups[key + 1]; at++) positions.push(groups[at]);
  return positions;
}

/** The running totals of the items' lengths, from 0. */
export function packStarts<Item>(items: Item[], lengthOf: (item: Item) => number): Uint32Array {
  const starts = new Uint32Array(items.length + 1);
  items.forEach((item, index) => (starts[index + 1] = starts[index] + lengthOf(item)));
  return starts;
}

/** The seed is random, so that no repository can choose names that all share one bucket. */
type NamesText = { joined: string; seed: number };

export function packNames(names: string[]): [text: NamesText, starts: Uint32Array, buckets: Uint32Array] {
  const seed = Math.floor(Math.random() * 2 ** 30);
  const buckets = names.map((name) => bucketOf(name, seed, names.length));
  return [
    { joined: names.join(''), seed },
    packStarts(names, ({ length }) => length),
    packGroups(buckets, names.length),
  ];
}

/** Finds a name by its number, and a number by its name. */
export class Names {
  constructor(
    private readonly text: NamesText,
    private readonly starts: Uint32Array,
    private readonly buckets: Uint32Array,
  ) {}

  at(number: number): string {
    return this.text.joined.slice(this.starts[number], this.starts[number + 1]);
  }

  numberOf(name: string): number | undefined {
    const { starts, buckets } = this;
    if (starts.length === 1) return undefined;
    const bucket = bucketOf(name, this.text.seed, starts.length - 1);
    for (let at = buckets[bucket]; at < buckets[bucket + 1]; at++) {
      const number = buckets[at];
      if (starts[number + 1] - starts[number] === name.length && this.at(number) === name) return number;
    }
    return undefined;
  }
}

function bucketOf(name: string, seed: number, bucketCount: number): number {
  let hash = seed;
  for (let index = 0; index < name.length; index++) {
    hash = Math.imul(hash ^ name.charCodeAt(index), 0x5bd1e995);
    hash ^= hash >>> 15;
  }
  return (hash >>> 2) % bucketCount;
}
