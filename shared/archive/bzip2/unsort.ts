/**
 * Undoes the Burrows-Wheeler transform. That means following one chain of links through megabytes, where each step
 * waits for memory. So the chain is cut into pieces, several are followed at once, and they are joined afterwards.
 */
export const MOST_BLOCK_BYTES = 900_000;

const LANES = 8;
const PIECE_BITS = 11;
const PIECE_MASK = (1 << PIECE_BITS) - 1;
const MOST_PIECES = (MOST_BLOCK_BYTES >> PIECE_BITS) + 1;

export class Unsorter {
  /** By row: the next row, shifted by 8, plus a byte. */
  private readonly links = new Int32Array(MOST_BLOCK_BYTES);
  /** Each lane has room for a whole block, though it rarely touches more than its share. */
  private readonly lanes = new Uint8Array(LANES * MOST_BLOCK_BYTES);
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
    const { links, lanes, starts, ends, successors } = this;
    const [rows, pieces, positions] = [new Int32Array(LANES), new Int32Array(LANES), new Int32Array(LANES)];
    let busy = Math.min(LANES, pieceCount);
    let begun = 0;
    for (; begun < busy; begun++) {
      pieces[begun] = begun;
      rows[begun] = (begun << PIECE_BITS) | phase;
      starts[begun] = positions[begun] = begun * MOST_BLOCK_BYTES;
    }
    while (busy > 0) {
      for (let lane = 0; lane < busy; lane++) {
        const link = links[rows[lane]];
        const row = (rows[lane] = link >> 8);
        lanes[positions[lane]++] = link;
        if ((row & PIECE_MASK) !== phase) continue;
        ends[pieces[lane]] = positions[lane];
        successors[pieces[lane]] = row >> PIECE_BITS;
        if (begun < pieceCount) {
          rows[lane] = (begun << PIECE_BITS) | phase;
          starts[begun] = positions[lane];
          pieces[lane] = begun++;
        } else {
          busy--;
          rows[lane] = rows[busy];
          pieces[lane] = pieces[busy];
          positions[lane] = positions[busy];
        }
      }
    }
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
