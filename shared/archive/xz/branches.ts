/**
 * To compress machine code better, xz can turn the relative targets of calls into absolute ones. These functions turn
 * them back in place. Each is told the address of the first byte, and says how many bytes it is done with.
 */
export type BranchFilter = (code: Buffer, address: number) => number;

/** By their ids. A filter may remember what it has seen, so each block makes its own. */
export const BRANCH_FILTERS: Partial<Record<number, () => BranchFilter>> = {
  4: x86,
  5: () => powerPc,
  6: () => itanium,
  7: () => arm,
  8: () => armThumb,
  9: () => sparc,
  10: () => arm64,
  11: () => riscV,
};

const isSignByte = (byte: number): boolean => byte === 0 || byte === 0xff;

/** Instructions have no fixed length, so a byte that looks like a call is judged by the three bytes before it too. */
function x86(): BranchFilter {
  // Bit n - 1 is set if the byte n places back looked like a call and was left alone.
  let passedOver = 0;
  let passedOverNear = 0;
  return (code, address) => {
    let at = 0;
    while (at + 5 <= code.length) {
      const looksLikeCall = (code[at] & 0xfe) === 0xe8;
      const isNear = looksLikeCall && isSignByte(code[at + 4]);
      if (!isNear || passedOverNear !== 0 || (passedOver & (passedOver - 1)) !== 0) {
        passedOver = ((passedOver << 1) | Number(looksLikeCall)) & 7;
        passedOverNear = ((passedOverNear << 1) | Number(isNear)) & 7;
        at++;
        continue;
      }
      const next = address + at + 5;
      let target = (code.readInt32LE(at + 1) - next) | 0;
      if (passedOver !== 0) {
        // The encoder kept the earlier byte from looking like a near call, by flipping these bits.
        const shift = 24 - 8 * (32 - Math.clz32(passedOver));
        if (isSignByte((target >>> shift) & 0xff)) target = ((target ^ ((0x100 << shift) - 1)) - next) | 0;
      }
      code.writeInt32LE((target << 7) >> 7, at + 1);
      passedOver = 0;
      at += 5;
    }
    return at;
  };
}

function powerPc(code: Buffer, address: number): number {
  let at = 0;
  for (; at + 4 <= code.length; at += 4) {
    const word = code.readInt32BE(at);
    if ((word & 0xfc000003) === 0x48000001) code.writeInt32BE(0x48000001 | ((word - address - at) & 0x3fffffc), at);
  }
  return at;
}

/** By a bundle's template: which of its three slots hold branches. */
const ITANIUM_BRANCH_SLOTS: Partial<Record<number, number[]>> = { 8: [2], 9: [1, 2], 11: [0, 1, 2], 12: [2], 14: [2] };

function itanium(code: Buffer, address: number): number {
  let at = 0;
  for (; at + 16 <= code.length; at += 16) {
    for (const slot of ITANIUM_BRANCH_SLOTS[(code[at] & 0x1f) >> 1] ?? []) {
      const firstBit = 5 + 41 * slot;
      const place = at + (firstBit >> 3);
      const bits = code.readUIntLE(place, 6);
      const unitOf = (bit: number): number => 2 ** ((firstBit & 7) + bit);
      const field = (bit: number, width: number): number => Math.floor(bits / unitOf(bit)) % 2 ** width;
      if (field(37, 4) !== 5 || field(9, 3) !== 0) continue;
      const [low, sign] = [field(13, 20), field(36, 1)];
      const target = ((sign << 20) | low) - ((address + at) >>> 4);
      const change = ((target & 0xfffff) - low) * unitOf(13) + (((target >> 20) & 1) - sign) * unitOf(36);
      code.writeUIntLE(bits + change, place, 6);
    }
  }
  return at;
}

function arm(code: Buffer, address: number): number {
  let at = 0;
  for (; at + 4 <= code.length; at += 4) {
    if (code[at + 3] === 0xeb)
      code.writeUIntLE((code.readUIntLE(at, 3) - ((address + at + 8) >>> 2)) & 0xffffff, at, 3);
  }
  return at;
}

function armThumb(code: Buffer, address: number): number {
  let at = 0;
  for (; at + 4 <= code.length; at += 2) {
    if ((code[at + 1] & 0xf8) !== 0xf0 || (code[at + 3] & 0xf8) !== 0xf8) continue;
    const absolute = ((code.readUInt16LE(at) & 0x7ff) << 11) | (code.readUInt16LE(at + 2) & 0x7ff);
    const target = absolute - ((address + at + 4) >>> 1);
    code.writeUInt16LE(0xf000 | ((target >> 11) & 0x7ff), at);
    code.writeUInt16LE(0xf800 | (target & 0x7ff), (at += 2));
  }
  return at;
}

function sparc(code: Buffer, address: number): number {
  let at = 0;
  for (; at + 4 <= code.length; at += 4) {
    const word = code.readInt32BE(at);
    if (word >>> 22 !== 0x100 && word >>> 22 !== 0x1ff) continue;
    const target = word - ((address + at) >>> 2);
    code.writeInt32BE(0x40000000 | (((target << 9) >> 9) & 0x3fffffff), at);
  }
  return at;
}

function arm64(code: Buffer, address: number): number {
  let at = 0;
  for (; at + 4 <= code.length; at += 4) {
    const word = code.readInt32LE(at);
    const isCall = word >>> 26 === 0x25;
    if (isCall) code.writeInt32LE(0x94000000 | ((word - ((address + at) >>> 2)) & 0x3ffffff), at);
    if (((word >>> 24) & 0x9f) !== 0x90) continue;
    // ADRP names a page, and is converted only within 512 MiB.
    const absolute = ((word >>> 29) & 3) | ((word >>> 3) & 0x1ffffc);
    if (((absolute + 0x20000) & 0x1c0000) !== 0) continue;
    const page = ((absolute - ((address + at) >>> 12)) << 14) >> 14;
    code.writeInt32LE((word & 0x9000001f) | ((page & 3) << 29) | ((page & 0x1ffffc) << 3), at);
  }
  return at;
}

const [JAL, AUIPC, STACK_POINTER] = [0xef, 0x17, 2];

function riscV(code: Buffer, address: number): number {
  let at = 0;
  while (at + 8 <= code.length) {
    if (code[at] === JAL) at += restoreJump(code, at, address + at);
    else at += (code[at] & 0x7f) === AUIPC ? restorePair(code, at, address + at) : 2;
  }
  return at;
}

/** Gives the number of bytes to move on by. */
function restoreJump(code: Buffer, at: number, address: number): number {
  if ((code[at + 1] & 0x0d) !== 0) return 2;
  const target = ((code.readInt32BE(at) >> 3) & 0x1e0000) + (code.readUInt16BE(at + 2) << 1) - address;
  const scattered =
    (target & 0xff000) | ((target & 0x800) << 9) | ((target & 0x7fe) << 20) | ((target & 0x100000) << 11);
  code.writeInt32LE((code.readUInt16LE(at) & 0xfff) | scattered, at);
  return 4;
}

/** The encoder marks a converted pair with the stack pointer, and swaps whatever already looked like one out of the way. */
function restorePair(code: Buffer, at: number, address: number): number {
  const [first, second] = [code.readInt32LE(at), code.readInt32LE(at + 4)];
  const register = (first >>> 7) & 0x1f;
  if (register !== 0 && register !== STACK_POINTER) {
    if (((second >>> 15) & 0x1f) !== register || (second & 3) !== 3) return 6;
    code.writeInt32LE(AUIPC | (STACK_POINTER << 7) | (second << 12), at);
    code.writeInt32LE((first & 0xfffff000) | (second >>> 20), at + 4);
    return 8;
  }
  const trueRegister = first >>> 27;
  if (register === 0 || ((first >>> 12) & 3) !== 3 || trueRegister === 0 || trueRegister === STACK_POINTER) return 4;
  const target = code.readInt32BE(at + 4) - address;
  code.writeInt32LE(AUIPC | (trueRegister << 7) | ((target + 0x800) & 0xfffff000), at);
  code.writeInt32LE((first >>> 12) | (target << 20), at + 4);
  return 8;
}
