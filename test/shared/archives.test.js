import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import t from 'tap';
import { Header } from 'tar';
import { FileWindow } from '../../shared/archive/file-window.js';
import { Lookahead } from '../../shared/archive/bzip2/lookahead.js';
import { readBzip2 } from '../../shared/archive/bzip2/reader.js';
import { WorkerPool } from '../../shared/archive/worker-pool.js';
import { readDecompressed } from '../../shared/archive/compression.js';
import { detectPackaging } from '../../shared/archive/packaging.js';
import { ConfinedFolder } from '../../shared/archive/confined-folder.js';
import { zipOneFile } from '../../shared/archive/zip/writer.js';
import { LIMITS } from '../../shared/limits.js';
import { archivesIn, compress, contents, DAMAGED, MIB, needs, noise } from '../support/archives.js';
import { holdsFor } from '../support/property.js';

const { saved, decompress, unpacked } = archivesIn(t.testdir());

/** Entries are `folder/`, `file`, `symlink -> target` and `hardlink => target`. A file holds its own name. */
function tarOf(...entries) {
  const blocks = entries.flatMap((entry) => {
    const [name, arrow, linkpath] = entry.split(' ');
    const type = { '->': 'SymbolicLink', '=>': 'Link' }[arrow] ?? (name.endsWith('/') ? 'Directory' : 'File');
    const size = type === 'File' ? name.length : 0;
    const header = new Header({ path: name, type, linkpath, size, mode: 0o755, mtime: new Date(0) });
    header.encode();
    return size ? [header.block, Buffer.from(name.padEnd(512, '\0'))] : [header.block];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

t.test('stripping', async (t) => {
  for (const [entries, onlyEntry, onlyFolder = onlyEntry] of [
    [['top/', 'top/a', 'top/b/c'], 'a b b/c'],
    [['./', './top/', './top/a', 'top/b'], 'a b'],
    [['top/top/top', 'top/a'], 'a top top/top'],
    [['top/top'], 'top'],
    [['top/'], ''],
    [['a'], 'a'],
    [['one/a', 'two/b', 'c'], 'c one one/a two two/b'],
    [['a', 'top/a'], 'a top top/a', 'a'],
    [['top/a', '__MACOSX/b'], 'a'],
    [['top/a', 'latest -> top'], 'latest top top/a', 'a'],
  ]) {
    for (const [strip, expected] of Object.entries({ 'only-entry': onlyEntry, 'only-folder': onlyFolder }))
      t.equal((await unpacked(tarOf(...entries), { strip })).names, expected, `${strip} of ${entries}`);
  }
  const zip = await zipOneFile('top/a', Buffer.from('a'));
  t.equal((await unpacked(zip, { strip: 'only-entry', into: 'x/y' })).names, 'x x/y x/y/a');

  const strip = 'only-folder';
  const linked = tarOf('dropped', 'top/a', 'top/b => top/a', 'top/c => dropped', 'top/d/e -> ../a');
  const { root, written } = await unpacked(linked, { strip });
  const [a, b, c, e] = ['a', 'b', 'c', 'd/e'].map((name) => path.join(root, name));
  t.same(written, [a, b, c]);
  t.equal(fs.statSync(a).ino, fs.statSync(b).ino);
  t.equal(fs.readFileSync(c, 'utf8'), 'dropped');
  t.equal(fs.readFileSync(e, 'utf8'), 'top/a');
  await t.rejects(unpacked(linked, { strip, folder: new ConfinedFolder(root) }), { code: 'ACTION_FAILED' });

  const climbing = tarOf('top/a', 'top/b -> ../top/a');
  t.equal((await unpacked(climbing)).names, 'top top/a top/b');
  await t.rejects(unpacked(climbing, { strip }), { code: 'UNSAFE_PATH' }, 'a link that leaves once stripped');
  await t.rejects(unpacked(tarOf('top/up -> ../..', 'top/up/a'), { strip }), { code: 'UNSAFE_PATH' });
  t.equal((await unpacked(tarOf('top/a -> ../../z'), { strip, into: 'x/y' })).names, 'x x/y x/y/a');
  t.equal((await unpacked(tarOf('top/a', 'dropped -> ../z'), { strip })).names, 'a');
});

t.test('a tar is told by its checksum', async (t) => {
  const old = tarOf('a').fill(0, 257, 512).fill(' ', 148, 156);
  const checksum = old.subarray(0, 512).reduce((total, byte) => total + byte);
  old.write(`${checksum.toString(8).padStart(6)}\0`, 148);
  t.equal((await unpacked(old)).names, 'a');
  t.equal(detectPackaging(old.fill('b', 0, 1)), undefined);
  t.equal(detectPackaging(Buffer.alloc(1024)), undefined);
  t.equal((await unpacked(tarOf('BZh9'))).names, 'BZh9');
});

for (const program of ['bzip2', 'xz', 'zstd']) {
  t.test(program, needs(program), async (t) => {
    const roundTrip = async (parts, level) => {
      const streams = parts.map((part) => compress(program, part, `-${level}`));
      return (
        detectPackaging(streams[0]) === program && Buffer.concat(parts).equals(await decompress(program, ...streams))
      );
    };
    const someContents = fc.array(contents, { minLength: 1, maxLength: 3 });
    await holdsFor(t, 'streams in a row come back', [someContents, fc.integer({ min: 1, max: 9 })], roundTrip, 15);
    const runs = [0, 1, 3, 4, 5, 255, 256, 259, 260].map((length) => Buffer.alloc(length, 'a'));
    t.ok(await roundTrip(runs, 9), 'runs at the end of a block');
    t.ok(await roundTrip([noise(MIB), Buffer.alloc(MIB, 'ab'), Buffer.alloc(2 * MIB)], 9), 'full blocks and buffers');

    const text = Buffer.concat([fs.readFileSync(import.meta.filename).subarray(0, 3000), Buffer.alloc(700)]);
    const whole = compress(program, text);
    const isRefused = (error) => error.code === DAMAGED.code;
    // A flip in zstd's header can ask for a larger window.
    const isRefusedOrTooLarge = (error) => isRefused(error) || /128 MiB/.test(error.message);
    const place = (length) => fc.oneof(fc.nat(length - 1), fc.nat(length >> 4));
    const survivesFlip = (bit) => {
      const flipped = Buffer.from(whole);
      flipped[bit >> 3] ^= 1 << (bit & 7);
      return decompress(program, flipped).then((bytes) => bytes.equals(text), isRefusedOrTooLarge);
    };
    await holdsFor(t, 'a flipped bit never gives other bytes', [place(whole.length * 8)], survivesFlip, 100);
    const refusesCut = (length, before) =>
      decompress(program, ...(before ? [whole] : []), whole.subarray(0, length + 1)).then(() => false, isRefused);
    await holdsFor(t, 'a cut is damage', [place(whole.length - 1), fc.boolean()], refusesCut, 40);
    await t.rejects(decompress(program, whole, Buffer.from('something else')), DAMAGED);

    const archive = compress(program, tarOf('top/a'));
    t.equal((await unpacked(archive, { strip: 'only-folder' })).names, 'a');
    await t.rejects(unpacked(archive.subarray(0, -1)), { ...DAMAGED, message: /cut short/ });
    archive[archive.length - 2] ^= 1;
    await t.rejects(unpacked(archive), { ...DAMAGED, message: /fails its/ }, 'the last checksum counts');
    const inner = compress('gzip', tarOf('a'));
    const split = [inner.subarray(0, 1), inner.subarray(1)].map((part) => compress(program, part));
    await t.rejects(unpacked(Buffer.concat(split)), { message: /compressed twice/ });

    const zeros = compress(program, Buffer.alloc(16 * MIB));
    const sizes = [];
    for await (const chunk of readDecompressed(saved(zeros), program, 'It')) sizes.push(chunk.length);
    t.ok(Math.max(...sizes) <= 2 * MIB, 'what expands greatly comes in small chunks');
    const huge = new Header({ path: 'huge', type: 'File', size: LIMITS.freeExpansionBytes + 1 });
    huge.encode();
    for (const start of [huge.block, tarOf('a')]) {
      const bomb = Buffer.concat([compress(program, start), ...Array(100).fill(zeros)]);
      await t.rejects(unpacked(bomb), { code: 'LIMIT_EXCEEDED' });
    }
  });
}

t.test('zstd skips what is not data, and bounds its window', needs('zstd'), async (t) => {
  const skippable = Buffer.from('502a4d1802000000abcd', 'hex');
  t.equal((await unpacked(Buffer.concat([skippable, compress('zstd', tarOf('a')), skippable]))).names, 'a');
  t.equal((await unpacked(compress('zstd', tarOf('a'), '--long=27'))).names, 'a');
  await t.rejects(unpacked(compress('zstd', tarOf('a'), '--long=28')), { code: 'LIMIT_EXCEEDED' });
});

t.test('bzip2 in threads', needs('bzip2'), async (t) => {
  // A block's header maps the bytes in use, 16 to a word. With these, three of its words spell the magic.
  const alphabet = [...(0x314159265359).toString(2).padStart(48, '0')].flatMap((bit, byte) =>
    bit === '1' ? byte : [],
  );
  const misleading = noise(150_000).map((byte, at) => alphabet[(byte % 10) * 2 + (at % 2)]);
  const plain = noise(1_200_000);
  const parts = [plain, misleading, Buffer.alloc(0), plain.subarray(0, 250_000)];
  const whole = Buffer.concat(parts.map((part) => compress('bzip2', part, '-1')));
  const read = (...bytes) => {
    const descriptor = fs.openSync(saved(...bytes), 'r');
    return buffer(readBzip2({ descriptor }, 2)).finally(() => fs.closeSync(descriptor));
  };
  t.ok(Buffer.concat(parts).equals(await read(whole, Buffer.alloc(5000))), 'also with zeros after the end');
  await t.rejects(read(whole.subarray(0, 500_000)), /cut short/);
  await t.rejects(read(whole.subarray(0, 500_000), whole.subarray(500_001)), /a block/);

  const pool = new WorkerPool('bzip2-worker', 2);
  t.teardown(() => pool.close());
  const sizesFromWorkers = async (bytes) => {
    const descriptor = fs.openSync(saved(compress('bzip2', bytes, '-1')), 'r');
    const lookahead = new Lookahead(new FileWindow({ descriptor }), pool);
    const sizes = [];
    for (let position = 32, block; (block = await lookahead.blockAt(position)); position += block.bitLength)
      sizes.push(block.packed.length);
    fs.closeSync(descriptor);
    return sizes;
  };
  t.equal((await sizesFromWorkers(plain)).length, 13, 'workers decode every block, at whichever bit it starts');
  t.same(await sizesFromWorkers(misleading), [], 'but leave one that holds the magic');
  await pool.close();
  t.same(await sizesFromWorkers(plain), [], 'and nothing waits for workers that are gone');
});
