// The xz decoder and encoder, held against the real xz. archives.test.js has what all compressions share.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import t from 'tap';
import { compressXz } from '../../shared/archive/compression.js';
import { findFilter } from '../../shared/archive/xz/filters.js';
import { sha256 } from '../../shared/files/files.js';
import { archivesIn, compress, contents, DAMAGED, MIB, needs, noise, unsupported } from '../support/archives.js';
import { holdsFor } from '../support/property.js';

const { decompress } = archivesIn(t.testdir());
const comesBack = async (bytes, ...flags) => bytes.equals(await decompress('xz', compress('xz', bytes, ...flags)));

/** Rich in the bytes by which each processor's calls are known. */
function machineCode(length, seed) {
  const opcodes = Buffer.from('e8e9e800ff00ffebf0f8480140007f94971790ef17311310505000', 'hex');
  const choices = noise(length, `choices ${seed}`);
  return noise(length, seed).map((byte, at) => (choices[at] < 180 ? opcodes[byte % opcodes.length] : byte));
}

t.test('what xz writes is read', needs('xz'), async (t) => {
  const settings = fc.record({
    check: fc.constantFrom('none', 'crc32', 'crc64', 'sha256'),
    dict: fc.constantFrom(4096, 6144, 65_536, MIB),
    literalBits: fc.constantFrom('lc=3,lp=0', 'lc=0,lp=4', 'lc=4,lp=0', 'lc=1,lp=2'),
    pb: fc.nat(4),
    blocks: fc.constantFrom([], ['--block-size=30000'], ['--block-size=50001', '-T2']),
  });
  const withSettings = (bytes, { check, dict, literalBits, pb, blocks }) =>
    comesBack(bytes, `--check=${check}`, `--lzma2=dict=${dict},${literalBits},pb=${pb}`, ...blocks);
  await holdsFor(t, 'with any check, dictionary, model and blocks', [contents, settings], withSettings, 40);
  const program = fs.readFileSync(process.execPath).subarray(20 * MIB, 21 * MIB);
  t.ok(await comesBack(program, '--x86', '--delta=dist=256', '--arm', '--lzma2=preset=0'), 'with filters in a row');

  const [one, two] = ['one', 'two'].map((text) => compress('xz', text));
  t.equal(`${await decompress('xz', one, Buffer.alloc(8), two, Buffer.alloc(10_001))}`, 'onetwo', 'with padding');
});

t.test('filters', needs('xz'), async (t) => {
  const ids = { delta: 3, x86: 4, powerpc: 5, ia64: 6, arm: 7, armthumb: 8, sparc: 9, arm64: 10, riscv: 11 };
  for (const [name, id] of Object.entries(ids)) {
    const [option, settings] = name === 'delta' ? ['dist=3', [2]] : ['start=4294963200', [0, 0xf0, 0xff, 0xff]];
    const flags = [`--${name}=${option}`, '--lzma2=preset=0'];
    // Each arrived with a release of xz, RISC-V's only with 5.6.
    if (spawnSync('xz', flags).status !== 0) {
      t.comment(`This xz lacks the filter ${name}`);
      continue;
    }
    const code = machineCode(300_000, name);
    t.ok(await comesBack(code, `--${name}`, '--lzma2=preset=0,dict=4096'), name);
    const raw = compress('xz', code.subarray(0, 5001), '--format=raw', ...flags);
    const filtered = compress('xz', raw, '-d', '--format=raw', '--lzma2=preset=0');
    const isUndone = (step) => {
      const chunks = Array.from({ length: Math.ceil(filtered.length / step) }, (_, index) =>
        Buffer.from(filtered.subarray(index * step, (index + 1) * step)),
      );
      return Buffer.concat([...findFilter(id, Buffer.from(settings))(chunks)]).equals(code.subarray(0, 5001));
    };
    await holdsFor(t, `${name}, wherever chunks end`, [fc.integer({ min: 1, max: 40 })], isUndone, 10);
  }
});

t.test('a header that is sound but asks too much is not called damaged', async (t) => {
  const withBlockHeader = async (...fields) => {
    const file = await compressXz(Buffer.from('text'));
    file.set(fields, 13);
    file.writeUInt32LE(crc32(file.subarray(12, 20)), 20);
    return decompress('xz', file);
  };
  t.equal(`${await withBlockHeader(0, 0x21, 1, 32)}`, 'text', 'a dictionary of 256 MiB');
  for (const code of [33, 40])
    await t.rejects(withBlockHeader(0, 0x21, 1, code), { code: 'LIMIT_EXCEEDED', message: /256 MiB/ });
  await t.rejects(withBlockHeader(1, 0x7f, 0, 0x21, 1, 0), unsupported(/filter 127/));
  await t.rejects(withBlockHeader(4), unsupported(/later version/));
  await t.rejects(withBlockHeader(0, 0x21, 1, 41), DAMAGED);
});

t.test('what is written, xz reads', needs('xz'), async (t) => {
  const isRead = async (bytes) => compress('xz', await compressXz(bytes), '-d').equals(bytes);
  await holdsFor(t, 'whatever it holds', [contents], isRead, 25);
  t.ok(await isRead(Buffer.concat([noise(1000), Buffer.alloc(9 * MIB), noise(1000)])), 'beyond its dictionary');
});

t.test('every system writes the same bytes', async (t) => {
  const units = Array.from({ length: 3000 }, (_, index) => `<unit id='sdk.${index}' version='1.${index % 7}'/>\n`);
  t.equal(
    sha256(await compressXz(Buffer.from(units.join('')))),
    '506aa5e956f5e121e4f5e8ac14d87dcd26220c9324e19b9569b341fa7b899481',
  );
});
