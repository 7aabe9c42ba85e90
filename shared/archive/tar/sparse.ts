/** A sparse file is stored as its stretches of data, with a map of where they belong. The map has four forms. */
import { limitExceeded, LIMITS } from '../../limits.js';
import { unsupportedArchive } from '../compression.js';
import { holeOf } from '../holes.js';
import { BLOCK_BYTES, checkedSize, isGnuHeader, readNumber } from './header.js';
import type { TarInput } from './input.js';
import { readDecimal, type PaxRecords } from './pax.js';

export interface SparseMap {
  /** With the holes. */
  size: number;
  /** The offset and the length of each stretch, in turn. */
  numbers: number[];
}

/** The file whose map is read. */
interface Subject {
  input: TarInput;
  label: string;
  name: string;
}

const MOST_DIGITS = 20;

const brokenMap = (name: string): Error => new Error(`the map of the sparse file ${name} is broken`);

function checkLength(count: number, { label, name }: Subject): void {
  if (count > 2 * LIMITS.sparseRegions)
    throw limitExceeded(`${name} of ${label} has more than ${LIMITS.sparseRegions} holes`);
}

/** GNU tar's own form: four stretches in the header, and 21 in each block that a flag announces. */
export async function readGnuMap(header: Buffer, subject: Subject): Promise<SparseMap> {
  if (!isGnuHeader(header)) throw unsupportedArchive(subject.label, `${subject.name} is a sparse file of star`);
  const numbers: number[] = [];
  for (let [block, start, end] = [header, 386, 482]; ; [start, end] = [0, 504]) {
    for (let at = start; at < end && block[at + 12] !== 0; at += 24)
      numbers.push(readNumber(block, at, 12) ?? NaN, readNumber(block, at + 12, 12) ?? NaN);
    checkLength(numbers.length, subject);
    if (block[end] === 0) return { size: readNumber(header, 483, 12) ?? NaN, numbers };
    block = await subject.input.take(BLOCK_BYTES);
  }
}

/** Form 0.0 has two records for each stretch, 0.1 one record for all, and 1.0 puts the map before the data. */
export async function readPaxMap(records: PaxRecords, subject: Subject): Promise<SparseMap | undefined> {
  const { label, name } = subject;
  if (records.some(([key]) => key === 'SUN.holesdata'))
    throw unsupportedArchive(label, `${name} is a sparse file of Solaris`);
  const sparse = records.filter(([key]) => key.startsWith('GNU.sparse.'));
  if (sparse.length === 0) return undefined;
  const field = (name: string): string | undefined => sparse.findLast(([key]) => key === `GNU.sparse.${name}`)?.[1];
  const size = readDecimal(field('realsize') ?? field('size'));
  const form = `${field('major') ?? 0}.${field('minor') ?? 0}`;
  if (form === '1.0') return { size, numbers: await readMapBlocks(subject) };
  if (!form.startsWith('0.')) throw unsupportedArchive(label, `${name} is a sparse file of the form ${form}`);
  const texts =
    field('map')?.split(',', 2 * LIMITS.sparseRegions + 1) ??
    sparse.filter(([key]) => /\.(offset|numbytes)$/.test(key)).map(([, value]) => value);
  checkLength(texts.length, subject);
  return { size, numbers: texts.map(readDecimal) };
}

/** A number on each line, the first of which counts the stretches. */
async function readMapBlocks(subject: Subject): Promise<number[]> {
  const numbers: number[] = [];
  let [wanted, unfinished] = [Infinity, ''];
  while (numbers.length < wanted) {
    const lines = (unfinished + (await subject.input.take(BLOCK_BYTES)).toString('latin1')).split('\n');
    unfinished = lines.pop()!;
    if (wanted === Infinity) checkLength((wanted = 2 * readDecimal(lines.shift())), subject);
    const used = lines.slice(0, wanted - numbers.length);
    numbers.push(...used.map(readDecimal));
    const isOverlong = [...used, numbers.length < wanted ? unfinished : ''].some(({ length }) => length > MOST_DIGITS);
    if (Number.isNaN(wanted) || isOverlong) throw brokenMap(subject.name);
  }
  return numbers;
}

/** The stretches must come in order, lie within the file, and be all that is stored. */
export function checkMap({ size, numbers }: SparseMap, storedSize: number, name: string): void {
  checkedSize(size, `the size of ${name}`);
  let [end, total] = [0, 0];
  for (let at = 0; at < numbers.length; at += 2) {
    const [offset, length] = [numbers[at], numbers[at + 1]];
    if (!(offset >= end && length >= 0 && offset + length <= size)) throw brokenMap(name);
    end = offset + length;
    total += length;
  }
  if (total !== storedSize) throw brokenMap(name);
}

export async function* fillHoles({ size, numbers }: SparseMap, input: TarInput): AsyncGenerator<Buffer> {
  let end = 0;
  for (let at = 0; at < numbers.length; at += 2) {
    yield* holeOf(numbers[at] - end);
    yield* input.stream(numbers[at + 1]);
    end = numbers[at] + numbers[at + 1];
  }
  yield* holeOf(size - end);
}
