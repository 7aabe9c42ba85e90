// Plays random sequences of commands, mixed with what users and other tools do to the same folders.
// SDKCTL_SEQUENCES sets their number, and SDKCTL_SEED tries others.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { isFolder, listIfPresent, removeTree, statIfPresent, walkTree } from '../../../shared/files/files.js';
import { temporaryFolder, writeFiles } from '../../support/commands.js';
import { holdsFor } from '../../support/property.js';
import {
  AGREE,
  BYSTANDERS,
  installAsAnotherTool,
  libraryUser,
  MAJORS,
  PACKAGES,
  ROOTED,
  writeCatalogs,
} from '../../support/shared-roots.js';

const SEQUENCES = Number(process.env.SDKCTL_SEQUENCES ?? 70);
const REFUSALS = /^(NOT_FOUND|STILL_NEEDED|CONFLICT|MISSING_DEPENDENCY|ROOT_ABSENT|FILE_SYSTEM .* behind the link)/;
const specOf = (id, major) => `${id}@${PACKAGES[id].version(major)}`;
const pick = (items, index) => items[index % items.length];
const isRealFolder = (file) => statIfPresent(file)?.isDirectory();

class World {
  count = 0;
  /** The ids of the other tool's packages that a command has named. `gc` may free those. */
  named = new Set();
  /** What sdkctl has installed through a link that the user made. */
  throughLinks = [];
  linkedParents = [];
  unplugged = new Set();
  /** What sdkctl has put into a shared root. Another tool's copy of the same version there counts as edits to it. */
  everOwn = new Set();

  constructor(folder, sources) {
    Object.assign(this, { folder }, libraryUser(folder, sources));
    this.roots = Object.fromEntries(ROOTED.map((format) => [format, this.newRoot(format)]));
    this.outside = this.newRoot('outside');
    this.projects = ['app', 'lib'].map(this.newProject);
  }

  /** The roots of a format that are there: the one that the user shares, and those in the home. */
  rootsOf(format) {
    const inHome = listIfPresent(path.join(this.home, 'roots')).map((name) =>
      path.join(this.home, 'roots', name, format),
    );
    return [
      this.roots[format],
      ...inHome.sort((a, b) => path.basename(path.dirname(a)).localeCompare(path.basename(path.dirname(b)))),
    ].filter(isFolder);
  }

  packageFolders() {
    const inRoots = Object.values(PACKAGES)
      .filter(({ place }) => place)
      .flatMap(({ format, place }) =>
        this.rootsOf(format).flatMap((root) => MAJORS.map((major) => path.join(root, place(major)))),
      );
    const nova = path.join(this.home, 'sdks/nova');
    const inHome = listIfPresent(nova)
      .filter((name) => name !== 'current')
      .map((name) => path.join(nova, name));
    return [...new Set([...inRoots, ...inHome])].filter(isRealFolder);
  }

  /** A file that the user writes some hours after the package came. */
  write(file) {
    writeFiles(path.dirname(file), { [path.basename(file)]: `user ${++this.count}` });
    fs.utimesSync(file, new Date(), new Date(Date.now() + 3 * 3600_000));
  }

  /** Moves a folder to another disk, and leaves a link. */
  linkOut(folder) {
    const target = path.join(this.outside, String(++this.count));
    fs.renameSync(folder, target);
    fs.symlinkSync(target, folder);
    return target;
  }

  /** Where each file of the user's and the other tool's is, by its text; and all that lies outside the home and roots. */
  snapshot() {
    const [precious, outside] = [new Map(), new Map()];
    for (const { path: name, stats } of walkTree(this.folder)) {
      const file = path.join(this.folder, name);
      if (/^home\/(cache|state|lock)/.test(name) || /sdkctl\.(toml|lock)$/.test(name)) continue;
      const text = stats.isFile()
        ? fs.readFileSync(file, 'latin1')
        : stats.isDirectory()
          ? ''
          : `link ${fs.readlinkSync(file)}`;
      if (/^(user |other\d|link \/)/.test(text)) precious.set(text, name);
      if (ROOTED.includes(name.split('/')[0]) && text.startsWith('vendor '))
        this.everOwn.add(text.split(' ', 3).slice(1).join(' '));
      if (!['home', ...ROOTED].includes(name.split('/')[0])) outside.set(file, `${stats.mode} ${text}`);
    }
    return { precious, outside };
  }

  /** Gives the command's result, or undefined if it was refused. `ids` are those that it names. */
  async command(run, { ids = [], isGc = false, movesPackages = false } = {}) {
    const before = this.snapshot();
    const result = await run().catch((error) => void assert.match(`${error.code} ${error.message}`, REFUSALS, error));
    const after = this.snapshot();
    for (const id of result ? ids : []) this.named.add(id);
    for (const [text, name] of before.precious) {
      const [, id, major] = /^other\d+ (\S+) (\d)/.exec(text) ?? [];
      const isForeign = id && !this.everOwn.has(`${id} ${major}`);
      const mayBeFreed = isGc && name.includes('/.sdkctl/kept/') && this.named.has(id);
      assert.ok(after.precious.has(text) || mayBeFreed, `${name} (${text}) is lost`);
      const mustStay =
        !result || (isForeign && ROOTED.includes(name.split('/')[0]) && !ids.includes(id) && !movesPackages);
      if (mustStay && !mayBeFreed) assert.equal(after.precious.get(text), name, `${text} has moved`);
    }
    this.checkOutside(before.outside, after.outside);
    for (const format of this.unplugged)
      assert.deepEqual(listIfPresent(this.roots[format]), [], 'an absent root was made anew');
    assert.doesNotMatch(this.said.splice(0).join('\n'), /could not be cleared up/);
    return result;
  }

  checkOutside(before, after) {
    const isBelow = (folders, file) => folders.some((folder) => `${file}/`.startsWith(`${folder}/`));
    for (const file of after.keys())
      if (!before.has(file) && isBelow(this.linkedParents, file)) this.throughLinks.push(file);
    for (const file of new Set([...before.keys(), ...after.keys()]))
      if (!isBelow(this.throughLinks, file)) assert.equal(after.get(file), before.get(file), `${file} has changed`);
  }

  async installed() {
    return (await this.client.list({ installed: true })).sdks;
  }

  /** Whatever has happened, a change that has nothing to do with it works. */
  async tryBystander(format, dryRun) {
    const options = { ...AGREE, dryRun };
    const run = () =>
      this.client
        .install([BYSTANDERS[format]], options)
        .catch((error) => assert.ok(this.unplugged.has(format) && error.code === 'ROOT_ABSENT', error));
    await this.command(run);
  }

  /** After `use` or `sync`, the ecosystem's tools find the locked packages. */
  async checkProject(client) {
    for (const { name: id, version } of (await client.sbom()).components) {
      const folder = await client.path(`${id}@${version}`);
      const tool = path.join(folder, 'bin/tool');
      if (!fs.existsSync(tool)) continue;
      const major = Number.parseInt(version);
      const [, other] = /^other\d+ \S+ (\d)/.exec(fs.readFileSync(tool, 'utf8')) ?? [];
      assert.ok(!other || Number(other) === major, `${id} is another tool's version ${other}`);
      if (id === 'acme:avr') assert.equal(listIfPresent(path.dirname(folder)).sort().at(-1), version);
    }
  }
}

/** Each takes the world and `{ id, major, index }`. */
const COMMANDS = {
  install: (w, { id }) => w.command(() => w.client.install([id], AGREE), { ids: [id] }),
  installVersion: (w, { id, major }) => w.command(() => w.client.install([specOf(id, major)], AGREE), { ids: [id] }),
  updateAll: (w) => w.command(() => w.client.update([], AGREE)),
  async update(w, { index }) {
    const { id } = pick(await w.installed(), index) ?? {};
    if (id) await w.command(() => w.client.update([id], AGREE), { ids: [id] });
  },
  async remove(w, { index }) {
    const { id } = pick(await w.installed(), index) ?? {};
    if (id) await w.command(() => w.client.remove([id], AGREE), { ids: [id] });
  },
  async revert(w, { index }) {
    const { revisions } = await w.client.history();
    const target = index % 2 === 0 ? revisions.at(-2) : pick(revisions, index);
    const before = (await w.installed()).map(({ id }) => id);
    if (!target || !(await w.command(() => w.client.revert(target.revision, AGREE), { movesPackages: true }))) return;
    const after = (await w.installed()).map(({ id }) => id);
    for (const { id } of target.sdks)
      assert.ok(!before.includes(id) || after.includes(id), `no version of ${id} is left`);
  },
  async gc(w) {
    const foreseen = await w.command(() => w.client.gc({ dryRun: true }));
    const done = await w.command(() => w.client.gc(), { isGc: true });
    const names = ({ kept }) => kept.flatMap(({ files }) => files.map((file) => path.basename(file))).sort();
    assert.deepEqual([done.projects, names(done)], [foreseen.projects, names(foreseen)], 'the dry run said otherwise');
  },
  repair: (w) => w.command(() => w.client.verify([], { repair: true, yes: true }), { movesPackages: true }),
  async use(w, { id, major, index }) {
    const client = w.clientIn(pick(w.projects, index));
    if (await w.command(() => client.use([specOf(id, major)], AGREE))) await w.checkProject(client);
  },
  async useRemove(w, { index }) {
    const project = pick(w.projects, index);
    const [, id] = /\[sdks\]\n"?([^"\s]+)/.exec(fs.readFileSync(path.join(project, 'sdkctl.toml'), 'utf8')) ?? [];
    if (id) await w.command(() => w.clientIn(project).use([id], { ...AGREE, remove: true }));
  },
  async sync(w, { index }) {
    const client = w.clientIn(pick(w.projects, index));
    if (await w.command(() => client.sync(AGREE))) await w.checkProject(client);
  },
  async setRoot(w, { index }) {
    const format = pick(ROOTED, index);
    if (!w.unplugged.has(format)) await w.command(() => w.client.setRoot(format, w.roots[format]));
  },
  resetRoot: (w, { index }) => w.command(() => w.client.setRoot(pick(ROOTED, index))),
};

const inPackage =
  (change) =>
  (w, { index }) => {
    const folder = pick(w.packageFolders(), index);
    if (folder) change(w, folder);
  };

const MEDDLING = {
  anotherToolInstalls(w, { id, major, index }) {
    const { format } = PACKAGES[id];
    const root = format !== 'p2' && pick(w.rootsOf(format), index);
    if (root && !(root === w.roots[format] && w.unplugged.has(format)))
      installAsAnotherTool(root, id, major, `other${++w.count}`);
  },
  anotherToolRemoves: inPackage((w, folder) => removeTree(folder)),
  addFile: inPackage((w, folder) => w.write(path.join(folder, 'mine', `note-${w.count}`))),
  editFile: inPackage((w, folder) => w.write(path.join(folder, 'same-in-all'))),
  addFileToRoot(w, { index }) {
    const root = pick(
      ROOTED.flatMap((format) => w.rootsOf(format).slice(w.unplugged.has(format) ? 1 : 0)),
      index,
    );
    if (root && !ROOTED.some((format) => w.unplugged.has(format) && root === w.roots[format]))
      w.write(path.join(root, 'keys', `key-${w.count}`));
  },
  linkPackage: inPackage((w, folder) => w.linkOut(folder)),
  linkInside: inPackage((w, folder) => isRealFolder(path.join(folder, 'bin')) && w.linkOut(path.join(folder, 'bin'))),
  linkParent: inPackage((w, folder) => {
    const parent = path.dirname(folder);
    if (isRealFolder(parent) && !ROOTED.includes(path.basename(parent))) w.linkedParents.push(w.linkOut(parent));
  }),
  moveProject(w, { index }) {
    const moved = path.join(w.folder, `project-${++w.count}`);
    fs.renameSync(w.projects[index % 2], moved);
    w.projects[index % 2] = moved;
  },
  /** Takes a root's disk away, with or without an empty mount point, or brings it back. */
  plug(w, { index }) {
    const format = pick(ROOTED, index);
    const [root, away] = [w.roots[format], path.join(w.folder, `away-${format}`)];
    if (w.unplugged.delete(format)) return (removeTree(root), fs.renameSync(away, root));
    w.unplugged.add(format);
    fs.renameSync(root, away);
    if (index % 2 === 0) fs.mkdirSync(root);
  },
};

const STEPS = { ...COMMANDS, ...MEDDLING };
const OFTEN = [
  'anotherToolInstalls',
  'anotherToolInstalls',
  'anotherToolInstalls',
  'installVersion',
  'use',
  'update',
  'revert',
  'gc',
  'sync',
];
const step = fc.record({
  name: fc.constantFrom(...Object.keys(STEPS), ...OFTEN),
  id: fc.constantFrom(...Object.keys(PACKAGES)),
  major: fc.constantFrom(...MAJORS),
  index: fc.nat(29),
});

t.setTimeout(0);
t.test('no file is lost, nothing outside changes, and the next command works', { timeout: 0 }, async (t) => {
  const top = temporaryFolder(t);
  const sources = await writeCatalogs(path.join(top, 'catalogs'));
  const play = async (shared, steps) => {
    const folder = path.join(top, 'world');
    removeTree(folder);
    fs.mkdirSync(folder);
    const world = new World(folder, sources);
    for (const format of shared) await world.client.setRoot(format, world.roots[format]);
    for (const each of steps) {
      await STEPS[each.name](world, each);
      await world.tryBystander(pick(Object.keys(BYSTANDERS), each.index), true);
    }
    await world.tryBystander(pick(Object.keys(BYSTANDERS), steps.length), false);
  };
  const shared = fc.oneof(fc.constant(ROOTED), fc.subarray(ROOTED));
  const steps = fc.noBias(fc.array(step, { maxLength: 30, size: 'max' }));
  await holdsFor(t, `in ${SEQUENCES} sequences`, [shared, steps], play, SEQUENCES);
});
