// Zips made by zip, 7z, bsdtar and jar, held against what unzip makes of them.
import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { crc32, deflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import t from 'tap';
import { chunksOf } from '../../shared/archive/entry.js';
import { withZip } from '../../shared/archive/zip/reader.js';
import { zipFiles, zipOneFile } from '../../shared/archive/zip/writer.js';
import { hashFile, sha256 } from '../../shared/files/files.js';
import { archivesIn, compress, contents, DAMAGED, MIB, needs, noise, shell } from '../support/archives.js';
import { unsupported, writeSampleTree } from '../support/archives.js';
import { holdsFor } from '../support/property.js';

const { newFolder, saved, unpacked, treeBy, ourTree } = archivesIn(t.testdir());
const tree = writeSampleTree(newFolder());
const STUB = Buffer.from('#!/bin/sh\nexec unzip "$0"\n');

/** The file `out.zip` that a script makes. */
const zipBy = (script, folder = tree) => shell(folder, `rm -f out.z*; { ${script}; } >&2; cat out.zip`);
const firstFile = (archive) => withZip(saved(archive), 'It', ([entry]) => buffer(chunksOf(entry)));

function by7z(content, method) {
  const file = saved(content);
  return zipBy(`7z a -mm=${method} out.zip ${path.basename(file)}`, path.dirname(file));
}

/** Only the directory is right, which is all that is read. */
function zipAround(stored, method, content, name = Buffer.from('a')) {
  const header = Buffer.alloc(30);
  header.write('PK\x03\x04');
  const record = Buffer.concat([Buffer.from('PK\x01\x02'), Buffer.alloc(42), name]);
  record.writeUInt16LE(method, 10);
  [crc32(content), stored.length, content.length, name.length].forEach((value, index) =>
    record.writeUInt32LE(value, 16 + index * 4),
  );
  const end = Buffer.concat([Buffer.from('PK\x05\x06\0\0\0\0\x01\0\x01\0'), Buffer.alloc(10)]);
  end.writeUInt32LE(record.length, 12);
  end.writeUInt32LE(header.length + stored.length, 16);
  return Buffer.concat([header, stored, record, end]);
}

t.test('every tool', needs('unzip', 'zip', '7z', 'bsdtar', 'jar'), async (t) => {
  for (const script of [
    ...['', '-0', '-fz', '-fd', '-X -D', '-Z bzip2', '-s 1g'].map((flags) => `zip -ry ${flags} out.zip sdk`),
    'zip -r - sdk | cat > out.zip',
    'echo "A comment" | zip -rz out.zip sdk',
    ...['Deflate', 'Deflate64', 'BZip2'].map((method) => `7z a -mm=${method} out.zip sdk`),
    'bsdtar -a -cf out.zip sdk',
    'bsdtar --format=zip --options=zip64 -cf - sdk | cat > out.zip',
    // unzip garbles jar's UTF-8 names.
    'jar cf out.zip sdk/bin sdk/empty sdk/nothing',
  ]) {
    const archive = zipBy(script);
    t.same(await ourTree(archive), treeBy('unzip -q', archive), script);
  }
  const expected = treeBy('unzip -q', zipBy('7z a out.zip sdk'));
  for (const method of ['LZMA', 'LZMA:eos=off:lc=8:d=12', 'xz'])
    t.same(await ourTree(zipBy(`7z a -mm=${method} out.zip sdk`)), expected, `${method}, which unzip lacks`);
});

t.test('a prefix and padding', needs('unzip', 'zip'), async (t) => {
  for (const flags of ['', '-fz']) {
    const plain = zipBy(`zip -ry ${flags} out.zip sdk`);
    const expected = treeBy('unzip -q', plain);
    const lookalike = Buffer.concat([Buffer.from('PK\x05\x06'), Buffer.alloc(18)]);
    const filling = fc.oneof(
      fc.nat(140_000).map((length) => noise(length)),
      fc.nat(3 * MIB).map((length) => Buffer.alloc(length)),
      fc.constantFrom(STUB, Buffer.concat([STUB, lookalike]), Buffer.alloc(65_536 - 20), Buffer.alloc(0)),
    );
    const isRead = async (prefix, padding) =>
      `${await ourTree(Buffer.concat([prefix, plain, padding]))}` === `${expected}`;
    await holdsFor(t, `around zip ${flags}`, [filling, filling], isRead, 20);
  }
  const adjusted = zipBy(`zip -ry plain.zip sdk; cat '${saved(STUB)}' plain.zip > out.zip; zip -A out.zip`);
  const expected = treeBy('unzip -q', adjusted);
  t.same(await ourTree(adjusted), expected, 'with adjusted offsets');
  t.same(await ourTree(adjusted.subarray(STUB.length)), expected, 'and with that prefix taken off again');
  const unadjusted = fs.readFileSync(path.join(tree, 'plain.zip'));
  t.same(await ourTree(Buffer.concat([Buffer.from('PK00'), unadjusted])), expected, 'the mark of a split not needed');
  t.same(await ourTree(Buffer.concat([await zipOneFile('a', STUB), unadjusted])), expected, 'behind another zip');
  t.equal((await unpacked(Buffer.concat([Buffer.from('PK\x05\x06'), Buffer.alloc(18)]))).names, '', 'an empty zip');
});

t.test('a jar inside another archive is not mistaken for the whole', needs('zip', 'tar'), async (t) => {
  const folder = newFolder();
  fs.writeFileSync(path.join(folder, 'inner.jar'), await zipOneFile('a', noise(100)));
  const cut = zipBy('zip -0 out.zip inner.jar', folder).subarray(0, -30);
  for (const prefix of [Buffer.alloc(0), STUB])
    await t.rejects(unpacked(Buffer.concat([prefix, cut])), { ...DAMAGED, message: /cut short/ });
  await t.rejects(unpacked(Buffer.concat([STUB, shell(folder, 'tar -cf - inner.jar')])), /is not a zip/);
});

t.test('methods that zlib lacks', needs('7z', 'zstd'), async (t) => {
  for (const method of ['Deflate64', 'LZMA']) {
    const comesBack = async (content) => content.equals(await firstFile(by7z(content, method)));
    await holdsFor(t, method, [contents], comesBack, 12);
    const far = Buffer.alloc(9 * MIB, noise(60_000));
    t.ok(await comesBack(Buffer.concat([noise(600_000), far.subarray(0, 2 * MIB)])), 'beyond its buffers');

    const text = fs.readFileSync(import.meta.filename);
    const whole = by7z(text, method);
    const survivesFlip = (at, bit) => {
      const flipped = Buffer.from(whole);
      flipped[at] ^= 1 << bit;
      const isRefused = ({ code }) => code === DAMAGED.code;
      return firstFile(flipped).then((content) => content.equals(text), isRefused);
    };
    const inData = fc.nat(whole.indexOf('PK\x01\x02') - 1);
    await holdsFor(t, 'a flipped bit never gives other bytes', [inData, fc.nat(7)], survivesFlip, 100);
  }
  const text = Buffer.from('sdk '.repeat(50));
  for (const level of [0, 9])
    t.same(await firstFile(zipAround(deflateRawSync(text, { level }), 9, text)), text, 'stored and fixed blocks');
  // An `a`, and the longest match there is, which 7z never writes.
  const longest = Buffer.alloc(65_539, 'a');
  t.ok(longest.equals(await firstFile(zipAround(Buffer.from('4b1cfdff070000', 'hex'), 9, longest))));
  for (const content of [text, longest])
    t.same(await firstFile(zipAround(compress('zstd', content), 93, content)), content);
});

t.test('names', async (t) => {
  const nameOf = async (bytes) => (await unpacked(zipAround(STUB, 0, STUB, Buffer.from(bytes, 'latin1')))).names;
  t.equal(await nameOf('bin\\cc'), 'bin bin/cc');
  t.equal(await nameOf('Gr\x94\xe1e\xfe'), 'Größe■', 'in the code page of DOS');
});

t.test('what macOS adds is left out', needs('zip'), async (t) => {
  const script = `mkdir -p top __MACOSX/top; printf '\\0\\5\\26\\7' | tee ._top top/._a __MACOSX/top/._a > top/a
    echo vendor > top/._own; zip -r out.zip .`;
  const { root, names } = await unpacked(zipBy(script, newFolder()), { strip: 'only-entry' });
  t.equal(names, '._own a');
  t.equal(fs.readFileSync(path.join(root, '._own'), 'utf8'), 'vendor\n');
});

t.test('what is valid but unsupported is called that', needs('zip', '7z'), async (t) => {
  for (const [script, message] of Object.entries({
    'zip -P secret out.zip sdk/bin/cc': /cc is encrypted/,
    '7z a -psecret -mem=AES256 out.zip sdk/bin/cc': /cc is encrypted/,
    '7z a -mm=PPMd out.zip sdk/bin/cc': /cc is compressed with PPMd/,
    'zip -0 -s 64k out.zip sdk/bin/cc': /several volumes/,
    'zip -0 -fz -s 64k out.zip sdk/bin/cc': /several volumes/,
    'zip -0 -s 64k out.zip sdk/bin/cc; mv out.z01 out.zip': /several volumes/,
  }))
    await t.rejects(unpacked(zipBy(script)), unsupported(message), script);
  await t.rejects(firstFile(zipBy('7z a -t7z out.zip sdk/bin/cc')), unsupported(/7z archive, and must be a zip/));
});

t.test('what is written has the same bytes with every build of Node.js', async (t) => {
  const text = Buffer.from(Array.from({ length: 60_000 }, (_, n) => `line ${(n * n) % 9973}\n`).join(''));
  const file = saved();
  const members = [
    { name: 'bin', mode: 0o40755 },
    { name: 'bin/é', mode: 0o100755, source: saved(text) },
    { name: 'empty', mode: 0o100644, source: saved() },
  ];
  await zipFiles(members, file);
  // These are what yazl writes on the Node.js 20 of nodejs.org, and so what published repositories hold.
  t.equal(hashFile(file), '7918f6ae2343567f8ebb9abc8ac7b318e3c3e49fa33abdd93db3b7d369e8d9ef');
  t.equal(
    sha256(await zipOneFile('content.xml', text)),
    '7df87aa0f64e18b65af35c7a2ef87dc513f6022cbb0f9d684bb62542322596f9',
  );
});

t.test('a written zip with more members than 16 bits count is read by unzip', { ...needs('unzip') }, async (t) => {
  const file = saved();
  await zipFiles(
    Array.from({ length: 66_000 }, (_, n) => ({ name: `d${n}`, mode: 0o40755 })),
    file,
  );
  t.match(String(shell(tree, `unzip -tq ${file}; unzip -Zt ${file}`)), /No errors[^]*66000 files/);
});

t.test('an entry for the top folder may be named by a slash alone', async (t) => {
  t.same(await ourTree(zipAround(Buffer.alloc(0), 0, Buffer.alloc(0), Buffer.from('/'))), []);
});
