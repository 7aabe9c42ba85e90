/**
 * Undoes the Burrows-Wheeler transform. That means following one chain of links through megabytes, where each step
 * waits for memory. So the chain is cut into pieces, several are followed at once, and they are joined afterwards.
 */
export const MOST_BLOCK_BYTES = 900_000;

const LANES = 8;
const NO_PIECE = -1;
const PIECE_BITS = 11;
const PIECE_MASK = (1 << PIECE_BITS) - 1;
const MOST_PIECES = (MOST_BLOCK_BYTES >> PIECE_BITS) + 1;

export class Unsorter {
  /** By row: the next row, shifted by 8, plus a byte. */
  private readonly links = new Int32Array(MOST_BLOCK_BYTES);
  /** Each lane has room for a whole block, though it rarely touches more than its share. */
  private readonly lanes = new Uint8Array(LANES * MOST_BLOCK_BYTES);
  /** By lane: the row that it has reached. */
  private readonly rows = new Int32Array(LANES);
  /** By piece: where in `lanes` its bytes lie, and which piece comes next. */
  private readonly starts = new Int32Array(MOST_PIECES);
  private readonly ends = new Int32Array(MOST_PIECES);
  private readonly successors = new Int32Array(MOST_PIECES);

  /** `counts` says how often each byte occurs in `sorted`, and is used up. `origin` is the row of the true text. */
  unsort(sorted: Uint8Array, counts: Int32Array, origin: number): Uint8Array<ArrayBuffer> {
    for (let byte = 0, total = 0; byte < 256; byte++) {
      const count = counts[byte];
      counts[byte] = total;
      total += count;
    }
    this.link(sorted, counts);
    // A piece starts at each row whose low bits are those of the origin.
    const phase = origin & PIECE_MASK;
    this.followPieces(phase, ((sorted.length - 1 - phase) >> PIECE_BITS) + 1);
    return this.join(origin >> PIECE_BITS, sorted.length);
  }

  private link(sorted: Uint8Array, nextRows: Int32Array): void {
    const { links } = this;
    for (let row = 0; row < sorted.length; row++) {
      const byte = sorted[row];
      links[nextRows[byte]++] = (row << 8) | byte;
    }
  }

  private followPieces(phase: number, pieceCount: number): void {
    const { rows, starts, ends, successors } = this;
    // A lane that finds no piece left runs on unheeded.
    const pieces = new Int32Array(LANES).fill(NO_PIECE);
    rows.fill(phase);
    for (let step = 0, begun = 0, ended = 0; ended < pieceCount;) {
      for (let lane = 0; lane < LANES && begun < pieceCount; lane++) {
        if (pieces[lane] !== NO_PIECE) continue;
        rows[lane] = (begun << PIECE_BITS) | phase;
        starts[begun] = lane * MOST_BLOCK_BYTES + step;
        pieces[lane] = begun++;
      }
      step = this.advance(step, phase);
      for (let lane = 0; lane < LANES; lane++) {
        if (pieces[lane] === NO_PIECE || (rows[lane] & PIECE_MASK) !== phase) continue;
        ends[pieces[lane]] = lane * MOST_BLOCK_BYTES + step;
        successors[pieces[lane]] = rows[lane] >> PIECE_BITS;
        pieces[lane] = NO_PIECE;
        ended++;
      }
    }
  }

  /** Moves all lanes on until one reaches the start of a piece. Spelled out, so that the rows stay in registers. */
  private advance(step: number, phase: number): number {
    const { links, lanes, rows } = this;
    // A bundle makes these constants variables, which the loop would load and check at each use.
    const stride = MOST_BLOCK_BYTES | 0;
    const mask = PIECE_MASK | 0;
    let [a, b, c, d, e, f, g, h] = rows;
    do {
      a = (lanes[step] = links[a]) >> 8;
      b = (lanes[step + stride] = links[b]) >> 8;
      c = (lanes[step + 2 * stride] = links[c]) >> 8;
      d = (lanes[step + 3 * stride] = links[d]) >> 8;
      e = (lanes[step + 4 * stride] = links[e]) >> 8;
      f = (lanes[step + 5 * stride] = links[f]) >> 8;
      g = (lanes[step + 6 * stride] = links[g]) >> 8;
      h = (lanes[step + 7 * stride] = links[h]) >> 8;
      step++;
    } while (
      (a & mask) !== phase &&
      (b & mask) !== phase &&
      (c & mask) !== phase &&
      (d & mask) !== phase &&
      (e & mask) !== phase &&
      (f & mask) !== phase &&
      (g & mask) !== phase &&
      (h & mask) !== phase
    );
    rows.set([a, b, c, d, e, f, g, h]);
    return step;
  }

  private join(first: number, length: number): Uint8Array<ArrayBuffer> {
    const text = new Uint8Array(length);
    let [piece, filled] = [first, 0];
    do {
      text.set(this.lanes.subarray(this.starts[piece], this.ends[piece]), filled);
      filled += this.ends[piece] - this.starts[piece];
      piece = this.successors[piece];
    } while (piece !== first);
    // The chain of a text that repeats itself closes after one period.
    for (; filled < length; filled *= 2) text.copyWithin(filled, 0, filled);
    return text;
  }
}
