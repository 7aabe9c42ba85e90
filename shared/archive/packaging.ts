/** Tells what a file is by its bytes, since repositories store archives under any name. */
import { readStart, withOpenFile } from '../files/files.js';
import { FileWindow, readAt } from './file-window.js';
import { hasTarMark, isTarHeader } from './tar/header.js';

export type Packaging = 'zip' | 'tar' | 'gzip' | 'xz' | 'bzip2' | 'zstd';

const SIGNATURES: [Packaging, hex: RegExp][] = [
  // The last two mark a zip that is split, or that could have been.
  ['zip', /^504b(0304|0506|0606|0708|3030)/],
  ['gzip', /^1f8b/],
  ['xz', /^fd377a585a00/],
  ['bzip2', /^425a683[1-9]/],
  // The second is a frame to be skipped, with which pzstd starts.
  ['zstd', /^(28b52ffd|5.2a4d18)/],
];

/** A negative offset counts from the end. */
const OTHER_FORMATS: [name: string, hex: RegExp, offset?: number][] = [
  ['a 7z archive', /^377abcaf271c/],
  ['a RAR archive', /^526172211a07/],
  ['compressed with lz4', /^(04224d18|02214c18)/],
  ['compressed with lzip', /^4c5a49500[01]/],
  ['compressed with lzop', /^894c5a4f00/],
  ['compressed with lrzip', /^4c525a4900/],
  ['an .lzma file', /^5d0000/],
  ['a .Z file', /^1f9d/],
  ['a cabinet file', /^4d53434600000000/],
  ['a Windows Installer package', /^d0cf11e0a1b11ae1/],
  ['a Windows image', /^4d5357494d00/],
  ['a macOS package or xar archive', /^7861722100/],
  ['a Debian package or ar archive', /^213c617263683e0a/],
  ['an RPM package', /^edabeedb/],
  ['a cpio archive', /^(30373037303[127]|c771|71c7)/],
  ['a SquashFS image', /^68737173/],
  ['a macOS disk image', /^6b6f6c7900000004/, -512],
  ['an ISO image', /^.{2}4344303031/, 0x8000],
];
/** For Windows, for Linux, or a script. */
const PROGRAM = /^(4d5a|7f454c46|2321)/;
const LONGEST_STUB_BYTES = 1 << 20;
const SIGNATURE_BYTES = 8;
const EMPTY_TAR_BYTES = 1024;

/** By the first bytes alone. */
export function detectPackaging(start: Buffer): Packaging | undefined {
  // A tar starts with a file's name, which may look like a signature.
  if (isTarHeader(start)) return 'tar';
  const hex = start.toString('hex', 0, SIGNATURE_BYTES);
  return SIGNATURES.find(([, signature]) => signature.test(hex))?.[0] ?? (hasTarMark(start) ? 'tar' : undefined);
}

/** Completes "it is …" for a file in a format that is not read. */
export function detectOtherFormat(descriptor: number): string | undefined {
  const { size } = new FileWindow({ descriptor });
  const matches = (signature: RegExp, offset: number): boolean =>
    size + offset >= 0 &&
    signature.test(readAt(descriptor, offset < 0 ? size + offset : offset, SIGNATURE_BYTES).toString('hex'));
  return OTHER_FORMATS.find(([, signature, offset = 0]) => matches(signature, offset))?.[0];
}

/** Also finds a zip behind a prefix, an empty tar, and formats that are not read. */
export async function identifyArchive(file: string): Promise<Packaging | { unsupported: string } | undefined> {
  const packaging = detectPackaging(readStart(file));
  if (packaging) return packaging;
  const { hasEndRecord } = await import('./zip/end-record.js');
  return withOpenFile(file, 'r', (descriptor) => {
    const unsupported = detectOtherFormat(descriptor);
    if (unsupported) return { unsupported };
    if (hasEndRecord(descriptor)) return 'zip';
    const window = new FileWindow({ descriptor });
    if (isOtherSelfExtractor(window)) return { unsupported: 'a program that holds no zip' };
    return window.size >= EMPTY_TAR_BYTES && window.skipZeros(0) === window.size ? 'tar' : undefined;
  });
}

/** One that does hold the start of a zip was cut short. */
function isOtherSelfExtractor(window: FileWindow): boolean {
  const start = window.bytesAt(0, LONGEST_STUB_BYTES);
  return PROGRAM.test(start.toString('hex', 0, 4)) && !start.includes('504b0304', 0, 'hex');
}
