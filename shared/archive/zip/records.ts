/** The records of a zip that sdkctl writes. Their bytes are part of every published digest, so they must not change. */

export interface WrittenMember {
  name: Buffer;
  mode: number;
  isDeflated: boolean;
  /** Its checksum and sizes follow its data, and the header before it holds zeros. */
  isStreamed: boolean;
  checksum: number;
  size: number;
  storedSize: number;
  offset: number;
}

const [FULL_16, FULL_32] = [0xffff, 0xffffffff];
const [MADE_ON_UNIX, NEEDS_DEFLATE, NEEDS_ZIP64] = [0x033f, 20, 45];
const FLAGS = { streamed: 0x8, utf8: 0x800 };
/** Midnight on 1 January 2000, as MS-DOS writes it. */
const FIXED_TIME = ((2000 - 1980) * 512 + 1 * 32 + 1) * 0x10000;

/** Little-endian numbers of the given widths in bytes. */
function numbers(widths: (2 | 4 | 8)[], values: number[]): Buffer {
  const wide = (value: number): Buffer => {
    const bytes = Buffer.alloc(8);
    bytes.writeBigUInt64LE(BigInt(value));
    return bytes;
  };
  return Buffer.concat(values.map((value, index) => wide(value).subarray(0, widths[index])));
}

const isLarge = ({ size, storedSize, offset }: WrittenMember): boolean => Math.max(size, storedSize, offset) >= FULL_32;

/** The stretch that a member's two headers have in common. */
function description(member: WrittenMember, checksumAndSizes: number[], extraBytes: number): Buffer {
  const flags = FLAGS.utf8 | (member.isStreamed ? FLAGS.streamed : 0);
  const values = [flags, member.isDeflated ? 8 : 0, FIXED_TIME, ...checksumAndSizes, member.name.length, extraBytes];
  return numbers([2, 2, 4, 4, 4, 4, 2, 2], values);
}

export function localHeader(member: WrittenMember): Buffer {
  const known = member.isStreamed ? [0, 0, 0] : [member.checksum, member.storedSize, member.size];
  return Buffer.concat([numbers([4, 2], [0x04034b50, NEEDS_DEFLATE]), description(member, known, 0), member.name]);
}

export function dataDescriptor(member: WrittenMember): Buffer {
  const width = isLarge(member) ? 8 : 4;
  return numbers([4, 4, width, width], [0x08074b50, member.checksum, member.storedSize, member.size]);
}

function directoryRecord(member: WrittenMember): Buffer {
  const { name, mode, checksum, size, storedSize, offset } = member;
  const zip64 = isLarge(member) ? numbers([2, 2, 8, 8, 8], [1, 24, size, storedSize, offset]) : undefined;
  return Buffer.concat([
    numbers([4, 2, 2], [0x02014b50, MADE_ON_UNIX, zip64 ? NEEDS_ZIP64 : NEEDS_DEFLATE]),
    description(member, zip64 ? [checksum, FULL_32, FULL_32] : [checksum, storedSize, size], zip64?.length ?? 0),
    numbers([2, 2, 2, 2, 2, 4], [0, 0, 0, 0, mode, zip64 ? FULL_32 : offset]),
    name,
    ...(zip64 ? [zip64] : []),
  ]);
}

/** All that follows the last member, which ends at `start`. */
export function centralDirectory(members: WrittenMember[], start: number): Buffer {
  const records = Buffer.concat(members.map(directoryRecord));
  const [count, size] = [members.length, records.length];
  const capped = [
    Math.min(count, FULL_16),
    Math.min(count, FULL_16),
    Math.min(size, FULL_32),
    Math.min(start, FULL_32),
  ];
  const end = numbers([4, 2, 2, 2, 2, 4, 4, 2], [0x06054b50, 0, 0, ...capped, 0]);
  if (count < FULL_16 && Math.max(size, start) < FULL_32) return Buffer.concat([records, end]);
  return Buffer.concat([
    records,
    numbers([4, 8, 2, 2, 4, 4], [0x06064b50, 44, MADE_ON_UNIX, NEEDS_ZIP64, 0, 0]),
    numbers([8, 8, 8, 8], [count, count, size, start]),
    numbers([4, 4, 8, 4], [0x07064b50, 0, start + size, 1]),
    end,
  ]);
}
