/** Undoes what xz did to the data before compressing it. */
import { BRANCH_FILTERS, type BranchFilter } from './branches.js';

/** It changes the chunks in place. */
export type Filter = (chunks: Iterable<Buffer>) => Iterable<Buffer>;

const DELTA_FILTER = 3;

/** Undefined for one that is not known. */
export function findFilter(id: number, settings: Buffer): Filter | undefined {
  if (id === DELTA_FILTER && settings.length === 1) return (chunks) => addDeltas(chunks, settings[0] + 1);
  const makeFilter = BRANCH_FILTERS[id];
  if (!makeFilter || ![0, 4].includes(settings.length)) return undefined;
  return (chunks) => restoreBranches(chunks, makeFilter(), settings.length > 0 ? settings.readInt32LE() : 0);
}

function* addDeltas(chunks: Iterable<Buffer>, distance: number): Generator<Buffer> {
  const latest = new Uint8Array(256);
  let place = 0;
  for (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at++, place = (place + 1) & 0xff)
      chunk[at] = latest[place] = chunk[at] + latest[(place - distance) & 0xff];
    yield chunk;
  }
}

function* restoreBranches(chunks: Iterable<Buffer>, restore: BranchFilter, address: number): Generator<Buffer> {
  // An instruction may go on in the next chunk.
  let rest: Buffer = Buffer.alloc(0);
  for (const chunk of chunks) {
    const code = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    const done = restore(code, address);
    address = (address + done) | 0;
    rest = code.subarray(done);
    yield code.subarray(0, done);
  }
  yield rest;
}
