import { LONGEST_MATCH } from './model.js';

export interface Match {
  /** The byte just before is at distance 0. */
  distance: number;
  length: number;
}

const HASH_BITS = 18;
const HASHED_BYTES = 4;
/** More tries find little more, and cost their time on every byte. */
const MOST_TRIES = 48;

/** Chains each place in the data to the last one that starts with the same bytes. */
export class MatchFinder {
  /** Both hold places plus one, so that 0 means none. */
  private readonly latest = new Int32Array(1 << HASH_BITS);
  private readonly earlier: Int32Array;
  private chained = 0;

  /** `reach` is a power of two. */
  constructor(
    private readonly data: Buffer,
    private readonly reach: number,
  ) {
    this.earlier = new Int32Array(reach);
  }

  lengthAt(position: number, distance: number): number {
    const { data } = this;
    const from = position - distance - 1;
    const most = from < 0 ? 0 : Math.min(LONGEST_MATCH, data.length - position);
    let length = 0;
    while (length < most && data[from + length] === data[position + length]) length++;
    return length;
  }

  /** Positions must not fall. */
  longestAt(position: number): Match {
    const { data, earlier, latest, reach } = this;
    const best = { distance: 0, length: 0 };
    if (position + HASHED_BYTES > data.length) return best;
    while (this.chained < position) {
      const hash = this.hashAt(this.chained);
      earlier[this.chained & (reach - 1)] = latest[hash];
      latest[hash] = ++this.chained;
    }
    let from = latest[this.hashAt(position)] - 1;
    for (let tries = MOST_TRIES; tries > 0 && from >= 0 && position - from < reach; tries--) {
      const distance = position - from - 1;
      const mayBeLonger = data[from + best.length] === data[position + best.length];
      const length = mayBeLonger ? this.lengthAt(position, distance) : 0;
      if (length > best.length) Object.assign(best, { distance, length });
      if (length === LONGEST_MATCH || position + length === data.length) break;
      from = earlier[from & (reach - 1)] - 1;
    }
    return best;
  }

  private hashAt(position: number): number {
    return Math.imul(this.data.readInt32LE(position), 0x9e3779b1) >>> (32 - HASH_BITS);
  }
}
