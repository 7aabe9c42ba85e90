import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { Snapshot } from '../../../client/catalog/snapshot.js';
import { toRecords } from '../../../client/catalog/unit-records.js';
import { UnitStore } from '../../../client/catalog/unit-store.js';
import { createPool, shelfOf } from '../../../client/resolve/pool.js';
import { parseDottedVersion } from '../../../shared/model/version.js';
import { holdsFor } from '../../support/property.js';

const TRAIL = { indexes: [{ url: 'http://127.0.0.1/é' }], warnings: [] };
const OUTLOOK = { channel: 'stable', findings: { unsealed: new Map() } };

// The halves of a surrogate pair must stay apart where they meet in the table of names.
const name = fc.constantFrom('a', 'ab', 'b', '', 'é', '\ud83d', '\ude00', '__proto__');
const namespace = fc.constantFrom('unit', 'package');
const version = fc.constantFrom(...['0', '1', '1.5', '2'].map(parseDottedVersion));
const some = (item) => fc.array(item, { maxLength: 3 });
const partly = (fields, ...requiredKeys) => fc.record(fields, { requiredKeys });
const range = partly({ min: version, max: version, excludesMin: fc.constant(true), includesMax: fc.constant(true) });
const requirement = fc.oneof(
  partly({ namespace, name, range, mode: fc.constant('optional') }, 'namespace', 'name', 'range'),
  fc.record({ namespace, where: fc.constantFrom('(size=1)', '(version>=1.5)') }),
  name.map((equals) => ({ condition: { someCapability: { field: 'name', equals } } })),
  fc.constant({ condition: { filter: '(color=a)' } }),
);
const attributes = fc.record({ size: fc.nat(1) });
const lists = {
  provides: some(partly({ namespace, name, version, attributes }, 'namespace', 'name', 'version')),
  requires: some(requirement),
  licenses: some(fc.record({ text: name })),
  artifacts: some(fc.record({ key: name })),
  install: some(name),
  configure: some(name),
  uninstall: some(name),
};
const unit = partly(
  { id: name, version, ...lists, listed: fc.constant(true), properties: fc.record({ color: name }), native: name },
  ...['id', 'version', ...Object.keys(lists)],
);

const asJson = (value) => JSON.parse(JSON.stringify(value));
const storeOf = (units) => new UnitStore(Snapshot.of(TRAIL, toRecords({ format: 'p2', units })), 'vendor', OUTLOOK);

t.test('stored units come out whole, and are found as plain ones are', async (t) => {
  const agrees = (units, matchers, id) => {
    const store = storeOf(units);
    const foreign = storeOf(units.toReversed())
      .all()
      .flatMap(({ unit }) => unit.requires);
    const [stored, plain] = [store, shelfOf(units.map((unit) => ({ unit, provider: 'vendor' })))].map((shelf) => {
      const pool = createPool([shelf]);
      const own = shelf.all().flatMap(({ unit }) => unit.requires);
      const found = [
        pool.withId(id),
        shelf.withCapability(id),
        ...[...matchers, ...own, ...foreign].map(pool.matching),
        shelf.all(),
      ];
      return asJson([found, shelf.all().map(({ unit }) => ({ ...unit }))]);
    });
    assert.deepEqual(stored, plain);
    const idsOf = (all) => all.map(({ id }) => id);
    assert.deepEqual(store.ids(), [...new Set(idsOf(units))]);
    assert.deepEqual(idsOf(store.listed()), idsOf(units.filter(({ listed }) => listed)));
  };
  await holdsFor(t, 'for any units', [fc.array(unit), fc.array(requirement), name], agrees);

  const many = fc.sample(unit, { numRuns: 300, seed: 1 });
  const read = storeOf(many).all();
  t.strictSame(asJson(read.map(({ unit }) => unit)), asJson(many), 'over several pages');
});

t.test('a saved snapshot holds its records, unless any byte of them is changed or gone', async (t) => {
  const file = path.join(t.testdir(), 'snapshot');
  const trail = { ...TRAIL, warnings: ['a long header '.repeat(1000)] };
  Snapshot.of(trail, ['é', new Uint32Array([1, 2 ** 32 - 1]), Buffer.from('odd'), { a: 1 }]).save(file);
  const loaded = Snapshot.load(file);
  t.strictSame(
    [loaded.trail, loaded.record(0), [...loaded.numbers(1)], loaded.bytes(2).toString(), loaded.record(3)],
    [trail, 'é', [1, 2 ** 32 - 1], 'odd', { a: 1 }],
  );

  const bytes = fs.readFileSync(file);
  for (let at = bytes.indexOf('\n'); at < bytes.length; at++) {
    for (const damaged of [bytes.with(at, bytes[at] ^ 1), bytes.subarray(0, at)]) {
      fs.writeFileSync(file, damaged);
      assert.equal(Snapshot.load(file), undefined, `at ${at}`);
    }
  }
  t.strictSame(Snapshot.trailOf(file), trail, 'the header is read by itself');
  fs.writeFileSync(file, 'no header');
  t.equal(Snapshot.trailOf(file), undefined);
});
