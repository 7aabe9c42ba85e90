// Tars made by GNU tar and bsdtar, held against what GNU tar makes of them.
import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import t from 'tap';
import { Header } from 'tar';
import { chunksOf } from '../../shared/archive/entry.js';
import { withEntries } from '../../shared/archive/read-archive.js';
import { readTar } from '../../shared/archive/tar/reader.js';
import { hashFile, sha256 } from '../../shared/files/files.js';
import { LIMITS } from '../../shared/limits.js';
import { archivesIn, DAMAGED, MIB, needs, noise, shell, unsupported, writeSampleTree } from '../support/archives.js';
import { holdsFor } from '../support/property.js';

const { newFolder, saved, unpacked, treeBy, ourTree } = archivesIn(t.testdir());
const agrees = async (t, archive, name) => t.same(await ourTree(archive), treeBy('tar -xf', archive), name);

/** `change` may alter the header before its checksum is made. */
function entry(fields, content = '', change = () => {}) {
  const data = Buffer.from(content, 'latin1');
  const header = new Header({
    path: 'a',
    type: 'File',
    mode: 0o644,
    mtime: new Date(1e12),
    size: data.length,
    ...fields,
  });
  header.encode();
  const { block } = header;
  change(block);
  const checksum = block.fill(' ', 148, 156).reduce((total, byte) => total + byte);
  block.write(`${checksum.toString(8).padStart(6, '0')}\0`, 148);
  return Buffer.concat([block, data, Buffer.alloc(-data.length & 511)]);
}

function pax(fields, type = 'ExtendedHeader') {
  const records = Object.entries(fields).map(([key, value]) => {
    const rest = ` ${key}=${value}\n`;
    return `${rest.length + `${rest.length + `${rest.length}`.length}`.length}${rest}`;
  });
  return entry({ type }, records.join(''));
}

const tarOf = (...entries) => Buffer.concat([...entries, Buffer.alloc(1024)]);

async function describeEntries(entries) {
  const lines = [];
  for await (const each of entries) lines.push(each.kind === 'file' ? sha256(await buffer(chunksOf(each))) : each.name);
  return lines.join();
}

t.test('every format and compression', needs('tar', 'bsdtar', 'xz', 'bzip2', 'zstd'), async (t) => {
  const tree = writeSampleTree(newFolder());
  for (const command of ['tar --format=ustar', 'bsdtar --format=ustar'])
    await agrees(t, shell(tree, `${command} -cf - sdk`), command);
  await agrees(t, shell(tree, 'tar --format=v7 -cf - sdk/bin sdk/link sdk/empty'), 'v7');
  shell(tree, `cd sdk; echo x > ${'n'.repeat(200)}; ln -s ${'n'.repeat(200)} far; ln -P far far-too; ln n*n hard`);
  for (const command of [
    ...['gnu', 'oldgnu', 'pax'].map((format) => `tar --format=${format}`),
    ...['gnutar', 'pax', 'paxr'].map((format) => `bsdtar --format=${format}`),
    'tar --label=Disk',
    'tar --label=Disk --format=pax --pax-option=comment=abc',
    'tar --listed-incremental=snapshot',
    'tar -b 2048 -z',
  ])
    await agrees(t, shell(tree, `${command} -cf - ./sdk`), command);
  // Into a pipe, bsdtar fills its last record with zeros after compressing it.
  const expected = treeBy('tar -xf', shell(tree, 'bsdtar -cf - sdk'));
  for (const method of ['gzip', 'bzip2', 'xz', 'zstd']) {
    const archive = shell(tree, `bsdtar --${method} -cf - sdk | cat`);
    t.same(await ourTree(Buffer.concat([archive, Buffer.alloc(3 * MIB)])), expected, `${method} with padding`);
  }
  const plain = shell(tree, 'bsdtar -cf - sdk');
  const streams = [plain.subarray(0, 1), Buffer.alloc(0), plain.subarray(1)].map((part) => gzipSync(part));
  t.same(await ourTree(Buffer.concat(streams)), expected, 'gzip streams in a row');
  for (const command of ['tar -c', 'tar -cz', 'bsdtar -c'])
    t.equal((await unpacked(shell(tree, `${command} -f - -T /dev/null`))).names, '', `an empty one by ${command}`);
});

t.test('sparse files', needs('tar', 'bsdtar'), async (t) => {
  const tree = newFolder();
  const layouts = {
    [`many-${'holes-'.repeat(20)}`]: Array.from({ length: 70 }, (_, index) => index * 20_000),
    'hole-first': [2 * MIB - 100],
    'hole-last': [0],
    'only-hole': [],
  };
  for (const [name, offsets] of Object.entries(layouts)) {
    const descriptor = fs.openSync(path.join(tree, name), 'w');
    for (const offset of offsets) fs.writeSync(descriptor, noise(101, offset), 0, 101, offset);
    fs.ftruncateSync(descriptor, 2 * MIB + 1);
    fs.closeSync(descriptor);
  }
  shell(tree, 'echo plain > plain');
  const spaceOf = (root) => fs.statSync(path.join(root, 'hole-first')).blocks;
  const forms = ['0.0', '0.1', '1.0'].map((form) => `tar -S --format=pax --sparse-version=${form}`);
  for (const command of [...forms, 'tar -S --format=gnu', 'tar -S --format=oldgnu', 'bsdtar']) {
    const archive = shell(tree, `${command} -cf - *`);
    await agrees(t, archive, command);
    const { root, written, hashes } = await unpacked(archive);
    t.ok(spaceOf(root) <= spaceOf(tree), 'holes stay holes');
    const expected = written.map((file) => hashFile(file));
    t.same([...hashes.values()], expected, 'and are hashed as zeros');
    t.equal(await withEntries(saved(archive), 'It', describeEntries), expected.join(), 'as they are read');
    t.equal((await unpacked(archive, { select: (name) => (name === 'plain' ? name : undefined) })).names, 'plain');
    const inChunks = async (step) => {
      const starts = Array.from({ length: Math.ceil(archive.length / step) }, (_, index) => index * step);
      const chunks = starts.map((start) => archive.subarray(start, start + step));
      return (await describeEntries(readTar(chunks, 'It'))) === expected.join();
    };
    await holdsFor(t, 'wherever chunks end', [fc.integer({ min: 50, max: 2000 })], inChunks, 2);
  }
});

t.test('a sparse map is checked, and holes have a limit of their own', async (t) => {
  const sparse = (size, map, data = 'ab') =>
    tarOf(pax({ 'GNU.sparse.size': size, 'GNU.sparse.map': map }), entry({}, data));
  t.equal(fs.readFileSync((await unpacked(sparse(5, '1,1,3,1'))).written[0], 'utf8'), '\0a\0b\0');
  for (const map of ['3,1,1,1', '1,1', '1,3', '4,2', '1,1,3', '1,x', '-1,2'])
    await t.rejects(unpacked(sparse(5, map)), { ...DAMAGED, message: /map of the sparse file a/ }, map);
  const leaveOut = { select: () => undefined };
  await t.resolves(unpacked(sparse(4 * LIMITS.freeExpansionBytes, '0,2'), leaveOut), 'a disk image');
  await t.rejects(unpacked(sparse(LIMITS.holeBytes + 3, '0,2')), { code: 'LIMIT_EXCEEDED', message: /holes/ });
  const inForm = (major, data) =>
    unpacked(tarOf(pax({ 'GNU.sparse.major': major, 'GNU.sparse.realsize': 9 }), entry({}, data)));
  await t.rejects(inForm(1, '999999999\n'), { code: 'LIMIT_EXCEEDED' });
  await t.rejects(inForm(1, `1\n${'0'.repeat(5000)}`), DAMAGED);
  await t.rejects(inForm(2, ''), unsupported(/form 2.0/));
  await t.rejects(unpacked(tarOf(pax({ 'SUN.holesdata': ' 0 1' }), entry({}))), unsupported(/Solaris/));
});

t.test('rare headers', needs('tar'), async (t) => {
  const base256 = (block) => block.write('800000000000000000000002', 124, 'hex');
  const cases = {
    'a size in base 256': [entry({}, 'ab', base256)],
    'a size in a record': [pax({ size: 2 }), entry({ size: 0 }, 'ab')],
    'a binary attribute': [pax({ 'SCHILY.xattr.user.a': '\xff\0\n12 path=no\n', path: 'yes' }), entry({}, 'ab')],
    'a large attribute': [pax({ 'SCHILY.xattr.user.a': 'x'.repeat(2 * MIB), path: 'yes' }), entry({}, 'ab')],
    'a global time': [pax({ mtime: '1234.5', comment: 'c' }, 'GlobalExtendedHeader'), entry({}), entry({ path: 'b' })],
    'a folder with a size': [entry({ path: 'd/', type: 'Directory' }, '', base256), entry({})],
    'a hard link with a size': [entry({}, 'ab'), entry({ path: 'b', type: 'Link', linkpath: 'a' }, '', base256)],
    'a name that comes again': [entry({}, 'old'), entry({}, 'new')],
    'another tar after the end': [tarOf(entry({})), entry({ path: 'b' })],
  };
  for (const [name, entries] of Object.entries(cases)) await agrees(t, tarOf(...entries), name);
  await agrees(t, entry({}, 'ab'), 'no end');
  const named = (byte) => entry({}, '', (block) => block.set([0x61, byte]));
  t.equal((await unpacked(tarOf(named(0xe4), named(0xf6)))).names, 'aä aö', 'names that are not UTF-8');
  await t.rejects(unpacked(tarOf(entry({}), Buffer.alloc(512), noise(512))), DAMAGED, 'a header that was wiped');
  await t.rejects(unpacked(tarOf(entry({}), pax({ path: 'b' }))), DAMAGED, 'records for no entry');
});

t.test('what macOS adds is left out, before the top folder is stripped', async (t) => {
  const twin = (name) => entry({ path: name }, '\0\x05\x16\x07\0\x02\0\0Mac OS X');
  const link = (name, linkpath) => entry({ path: name, type: 'Link', linkpath });
  const real = [entry({ path: 'top/._own' }, 'the vendor'), entry({ path: 'top/._' }), link('top/._too', 'top/._own')];
  const archive = tarOf(twin('./._top'), twin('top/._a'), link('top/._b', 'top/._a'), twin('top/a'), ...real);
  const { root, names } = await unpacked(archive, { strip: 'only-entry' });
  t.equal(names, '._ ._own ._too a');
  t.equal(fs.readFileSync(path.join(root, '._own'), 'utf8'), 'the vendor');
  const endless = entry({ path: '__MACOSX/a', size: LIMITS.freeExpansionBytes + 1 });
  await t.rejects(unpacked(endless), { code: 'LIMIT_EXCEEDED' });
});

t.test('what is valid but unsupported is called that', needs('tar', 'bsdtar', '7z', 'xz', 'lz4'), async (t) => {
  const tree = newFolder();
  shell(tree, 'mkfifo pipe; seq 9000 > file');
  for (const [command, message] of Object.entries({
    'tar -cf - pipe': /pipe is a named pipe/,
    'tar -C /dev -cf - null': /null is a character device/,
    'tar -cM -L 30 -f 1.tar -f 2.tar file; cat 2.tar': /another volume/,
    'tar -cM -L 30 --format=pax -f 1.tar -f 2.tar file; cat 2.tar': /several volumes/,
    '7z a a.7z file >&2; cat a.7z': /7z archive/,
    'printf MZ; cat a.7z': /program that holds no zip/,
    'tar -cf - file | lz4': /lz4/,
    'tar -cf - file | xz --format=lzma': /lzma/,
    'bsdtar --lzip -cf - file': /lzip/,
    'bsdtar -Z -cf - file': /\.Z file/,
    'bsdtar --format=newc -cf - file': /cpio/,
    'bsdtar --format=iso9660 -cf - file': /ISO image/,
    'bsdtar --format=iso9660 -czf - file': /not a tar/,
    'xz -c file': /not a tar/,
    'cat file; printf "koly\\0\\0\\0\\4"; head -c 504 /dev/zero': /disk image/,
  }))
    await t.rejects(unpacked(shell(tree, command)), unsupported(message), command);
});
