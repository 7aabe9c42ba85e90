// The unpacker's short cuts, each held against the plain way.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import t from 'tap';
import { ZipFile } from 'yazl';
import { ConfinedFolder } from '../../shared/archive/confined-folder.js';
import { unpack } from '../../shared/archive/unpack.js';
import { WorkerPool } from '../../shared/archive/worker-pool.js';
import { withZip } from '../../shared/archive/zip/reader.js';
import { hashFile, sha256, walkTree } from '../../shared/files/files.js';
import { forSingleUse, release } from '../../shared/files/single-use.js';
import { WriteBehind } from '../../shared/files/write-behind.js';
import { holdsFor } from '../support/property.js';

const scratch = t.testdir();
const newFolder = () => fs.mkdtempSync(path.join(scratch, 'sdk-'));
const contentOf = (size, seed) => Buffer.alloc(size, createHash('sha512').update(`${seed}`).digest());
const mtime = new Date(2020, 0, 1);
/** Enough for a thread to be started. */
const BALLAST = [0, 1, 2].map((index) => ({ name: `top/ballast${index}`, content: contentOf(6e6, index) }));

async function zipOf(members) {
  const zip = new ZipFile();
  for (const { name, content, compress } of members) zip.addBuffer(content, name, { compress, mtime, mode: 0o100750 });
  zip.end();
  const file = path.join(newFolder(), 'zip');
  fs.writeFileSync(file, await buffer(zip.outputStream));
  return file;
}

const member = fc.record({
  name: fc.constantFrom('top/a', 'top/b', 'top/c/d', 'top/c/e', 'top/left-out'),
  content: fc
    .tuple(fc.constantFrom(0, 1, 4095, 9000, 65_536, 1_100_000), fc.nat())
    .map((sizeAndSeed) => contentOf(...sizeAndSeed)),
  compress: fc.boolean(),
});

async function unpacksFaithfully(members, strip) {
  const folder = new ConfinedFolder(newFolder());
  const select = (name) => (name === 'top/left-out' ? undefined : name);
  await unpack(await zipOf(members), { label: 'It', folder, into: '', select, strip });
  const placeOf = (name) => path.join(folder.root, strip ? name.slice('top/'.length) : name);
  const kept = members.filter(({ name }) => select(name));
  const expected = new Map(kept.map(({ name, content }) => [placeOf(name), content]));
  const isWhole = ([file, content]) => content.equals(fs.readFileSync(file)) && +fs.statSync(file).mtime === +mtime;
  return (
    [...expected].every(isWhole) &&
    [...folder.hashes].every(([file, hash]) => hashFile(file) === hash) &&
    (expected.size < kept.length || folder.hashes.size === expected.size)
  );
}

t.test('files, their times and the hashes noted on the way are right', async (t) => {
  const inputs = [fc.array(member, { maxLength: 8 }), fc.constantFrom(undefined, 'only-folder')];
  await holdsFor(t, 'with names that repeat or are left out', inputs, unpacksFaithfully, 30);
  const withThreads = (members, strip) => unpacksFaithfully([...members, ...BALLAST], strip);
  await holdsFor(t, 'and so they are when threads write them', inputs, withThreads, 8);
  const sizes = [9e6, ...Array(300).fill(5000)];
  const many = sizes.map((size, index) => ({ name: `top/${index}`, content: contentOf(size, index) }));
  t.ok(await withThreads(many), 'with one that is streamed, and more than may wait');
});

t.test('a hash that comes late does not stand for the file that replaced its own', async (t) => {
  const twice = [1_000_000, 1].map((size) => ({ name: 'top/a', content: contentOf(size, size) }));
  t.ok(await unpacksFaithfully([...twice, ...BALLAST]));
});

t.test('a member that a thread finds damaged fails only if it is wanted, and leaves no file open', async (t) => {
  const archive = await zipOf([{ name: 'a', content: contentOf(200_000, 'a') }, ...BALLAST]);
  const bytes = fs.readFileSync(archive);
  bytes[bytes.lastIndexOf('PK\x01\x02') + 16] ^= 1;
  fs.writeFileSync(archive, bytes);
  const into = (select) => unpack(archive, { label: 'It', folder: new ConfinedFolder(newFolder()), into: '', select });
  t.equal((await into((name) => (name === 'a' ? name : undefined))).length, 1);
  const openFiles = fs.readdirSync('/dev/fd').length;
  const onlyLast = (name) => (name === BALLAST.at(-1).name ? name : undefined);
  await t.rejects(into(onlyLast), { code: 'DAMAGED_ARCHIVE', message: /ballast2 fails its CRC check/ });
  t.equal(fs.readdirSync('/dev/fd').length, openFiles);
});

t.test('a thread writes a member into a file that this one has opened', async (t) => {
  const content = contentOf(200_000, 'a');
  const pool = new WorkerPool('zip-worker', 1);
  t.teardown(() => pool.close());
  const file = path.join(newFolder(), 'a');
  const descriptor = fs.openSync(file, 'w');
  const write = ([{ member }]) => pool.run({ member, descriptor });
  t.equal(await withZip(await zipOf([{ name: 'a', content }]), 'It', write), sha256(content));
  fs.closeSync(descriptor);
  t.ok(content.equals(fs.readFileSync(file)));
});

t.test('a folder that remembers its directories acts like one that does not', async (t) => {
  const name = fc.array(fc.constantFrom('a', 'a', 'b', '.', '..', ''), { minLength: 1, maxLength: 3 });
  const names = name.map((steps) => steps.join('/'));
  const actions = {
    directory: (folder, name) => folder.makeDirectory(name),
    link: (folder, name, target) => folder.link(name, target || '.'),
    file: (folder, name, target, isPlain) => {
      if (isPlain) fs.writeFileSync(folder.vacate(name), '');
      else fs.closeSync(folder.create(name).descriptor);
    },
  };
  const outcomeOf = (steps, isPlain) => {
    const outer = newFolder();
    const root = path.join(outer, '1/2/3');
    fs.mkdirSync(root, { recursive: true });
    const shared = new ConfinedFolder(root);
    const failures = steps.map(([kind, name, target]) => {
      try {
        return void actions[kind](isPlain ? new ConfinedFolder(root) : shared, name, target, isPlain);
      } catch (error) {
        return error.code;
      }
    });
    return JSON.stringify([failures, [...walkTree(outer)].map((entry) => [entry.path, entry.stats.mode])]);
  };
  const steps = fc.array(fc.tuple(fc.constantFrom(...Object.keys(actions)), names, names), { minLength: 4 });
  await holdsFor(t, 'in its files and its errors', [steps], (each) => outcomeOf(each) === outcomeOf(each, true), 150);
});

t.test('a write that fails behind the caller is reported, and its file closed', async (t) => {
  const descriptor = fs.openSync(import.meta.filename, 'r');
  const writer = new WriteBehind();
  await writer.fill(descriptor, [Buffer.alloc(100_000)], () => fs.closeSync(descriptor));
  await t.rejects(writer.drain(), { code: /EBADF|EPERM/ });
  t.throws(() => fs.fstatSync(descriptor), { code: 'EBADF' });
});

t.test('only a buffer for single use is freed', async (t) => {
  const buffers = [forSingleUse(Buffer.alloc(100_000)), Buffer.alloc(100_000), forSingleUse(Buffer.from('pooled'))];
  for (const each of buffers) release(each);
  t.same(
    buffers.map(({ length }) => length),
    [0, 100_000, 6],
  );
});
