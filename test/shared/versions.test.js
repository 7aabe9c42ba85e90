import assert from 'node:assert/strict';
import fc from 'fast-check';
import semver from 'semver';
import t from 'tap';
import { parseConstraint, parseReleaseVersion } from '../../shared/formats/p2/versions/constraint.js';
import { parseRange, parseVersion } from '../../shared/formats/p2/versions/version.js';
import { writeRange, writeVersion } from '../../shared/formats/p2/versions/write.js';
import { filterHolds } from '../../shared/model/filter.js';
import { describeRange, inRange, namesPrerelease } from '../../shared/model/range.js';
import { compareVersions } from '../../shared/model/version.js';
import { holdsFor } from '../support/property.js';
import { needsCorpus, readAnswers } from '../support/reference.js';

const order = (a, b) => compareVersions(parseVersion(a), parseVersion(b));

/** The answer, or 'error' for text that is refused. */
function outcome(ask) {
  try {
    return ask();
  } catch (error) {
    if (error instanceof SyntaxError) return 'error';
    throw error;
  }
}

t.test('every version case agrees with p2, its defects aside', { ...needsCorpus }, async (t) => {
  const cases = readAnswers('versions.jsonl');
  const corrected = (each) => {
    // p2 overflows at 32 bits, ignores text after a range, and (in 4.26 only) refuses an empty bound.
    if (each.ask === 'version' && ['2147483648.0.0', '4294967297'].includes(each.version))
      return `${parseInt(each.version)}.0.0`;
    if (each.range === '[1,2)x') return 'error';
    if (['[1,]', '[,2]', '[1,)'].includes(each.range)) return true;
    return each.error ? 'error' : (each.answer.text ?? each.answer);
  };
  const ask = {
    version: (each) => parseVersion(each.version).text,
    compare: ({ a, b }) => order(a, b),
    range: (each) => inRange(parseRange(each.range), parseVersion(each.version)),
  };
  t.equal(cases.length, 495);
  t.same(
    cases.filter((each) => outcome(() => ask[each.ask](each)) !== corrected(each)),
    [],
  );
});

t.test('every filter case agrees with p2, its defects aside', { ...needsCorpus }, async (t) => {
  const cases = readAnswers('filters.jsonl');
  const corrected = ({ filter, env, error, answer }) => {
    // p2 takes the absent key `empty` for Java's Map.isEmpty(), and so finds it present.
    if (filter === '(empty=*)') return 'empty' in env;
    const [, emptyKey] = /^\((\w+)=\)$/.exec(filter) ?? [];
    if (emptyKey) return env[emptyKey] === '';
    return error?.includes('Cannot compare') ? false : error ? 'error' : answer;
  };
  t.equal(cases.length, 290);
  t.same(
    cases.filter((each) => outcome(() => filterHolds(each.filter, each.env)) !== corrected(each)),
    [],
  );
});

t.test('OSGi versions are not semver', async (t) => {
  const ascending = [
    '0.0.0',
    '1.0.0-rc.2',
    '1.0.0-rc.10',
    '1.0',
    '1.0.0.10',
    '1.0.0.9',
    '1.0.0.RC1',
    '1.0.0.a',
    '1.10',
    '20240101120000',
  ];
  t.same(
    ascending.toReversed().sort((a, b) => compareVersions(parseReleaseVersion(a), parseReleaseVersion(b))),
    ascending,
  );
  t.equal(writeVersion(parseReleaseVersion('1.0.0-rc.2')), "raw:1.0.0.-M.1.'rc'.0.2");
  t.equal(writeRange(parseConstraint('^1')[0]), "raw:[1.0.0.'',2.0.0)");
  t.same(
    ["raw:[1.0.0.'',2.0.0)", '2.1', '[1,1]', '[0,2)', '(1,1.5]', '0'].map((text) => describeRange(parseRange(text))),
    ['1.x', '2.1.0 or later', '1.0.0', 'below 2.0.0', '(1.0.0,1.5.0]', ''],
  );
});

t.test('properties of versions', async (t) => {
  const small = fc.nat(3);
  const integer = fc.oneof(small, fc.integer());
  const segment = fc.oneof(
    integer,
    fc.string({ unit: fc.constantFrom(' ', '!', 'a', 'b', '0', '"', 'é'), maxLength: 3 }),
    fc.constantFrom(-Infinity, Infinity),
  );
  const vector = fc.record({
    segments: fc.array(segment, { minLength: 1, maxLength: 4 }),
    pad: fc.oneof(fc.constant(-Infinity), segment),
  });
  const write = (value) =>
    typeof value === 'string' ? `'${value}'` : value === Infinity ? 'M' : value === -Infinity ? '-M' : value;
  const raw = ({ segments, pad }) => `raw:${segments.map(write).join('.')}p${write(pad)}`;
  const rank = (value) => (value === -Infinity ? 0 : typeof value === 'string' ? 1 : 2);
  const bySegments = (a, b) => {
    for (let index = 0; index <= 4; index++) {
      const [x, y] = [a, b].map(({ segments, pad }) => segments[index] ?? pad);
      if (x !== y) return Math.sign(rank(x) - rank(y)) || (x < y ? -1 : 1);
    }
    return 0;
  };
  await holdsFor(
    t,
    'keys sort as vectors do, segment by segment',
    [vector, vector],
    (a, b) => assert.equal(order(raw(a), raw(b)), bySegments(a, b)),
    2000,
  );
  await holdsFor(t, 'a printed version reads back the same', [vector], (each) =>
    assert.equal(order(writeVersion(parseVersion(raw(each))), raw(each)), 0),
  );

  const prerelease = fc.array(fc.oneof(fc.nat(11), fc.constantFrom('alpha', 'rc', 'RC', 'x-1')), { maxLength: 3 });
  const release = fc.tuple(small, small, small).map(([major, minor, patch]) => `${major + 1}.${minor}.${patch}`);
  const anySemver = fc
    .tuple(release, prerelease)
    .map(([numbers, parts]) => numbers + (parts.length > 0 ? `-${parts.join('.')}` : ''));
  const published = (text) => parseVersion(writeVersion(parseReleaseVersion(text)));
  await holdsFor(
    t,
    'semver keeps its order and its text through p2',
    [anySemver, anySemver],
    (a, b) => {
      assert.equal(compareVersions(published(a), published(b)), semver.compare(a, b));
      assert.equal(published(a).text, a);
    },
    1000,
  );
  const typed = fc
    .tuple(
      fc.constantFrom('^', '~', '>=', '>', '<', '<=', '='),
      fc.oneof(
        release,
        release.map((text) => text.slice(0, 3)),
      ),
    )
    .map((parts) => parts.join(''));
  await holdsFor(
    t,
    'a typed range, written for p2, admits the releases that semver admits',
    [typed, release],
    (text, version) => {
      const range = parseRange(writeRange(parseConstraint(text)[0]));
      assert.equal(inRange(range, published(version)), semver.satisfies(version, text));
      assert.equal(namesPrerelease(range), false);
    },
    1000,
  );
});

t.test('properties of filters', async (t) => {
  const [key, value] = [
    fc.constantFrom('os', 'arch'),
    fc.string({ unit: fc.constantFrom('a', 'b', '(', ')', '*', '\\', ' '), minLength: 1, maxLength: 2 }),
  ];
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 3 },
      fc.tuple(fc.constant('='), key, value),
      fc.tuple(fc.constant('!'), tie('tree')),
      fc.tuple(fc.constantFrom('&', '|'), tie('tree'), tie('tree')),
    ),
  }));
  const write = ([operator, ...parts]) =>
    operator === '='
      ? `(${parts[0]}=${parts[1].replace(/[()*\\]/g, '\\$&')})`
      : `(${operator} ${parts.map(write).join(' ')})`;
  const truth = ([operator, a, b], env) =>
    ({
      '=': () => env[a] === b,
      '!': () => !truth(a, env),
      '&': () => truth(a, env) && truth(b, env),
      '|': () => truth(a, env) || truth(b, env),
    })[operator]();
  await holdsFor(
    t,
    'a filter means what its tree means',
    [tree, fc.dictionary(key, value, { minKeys: 1 })],
    (each, env) => assert.equal(filterHolds(write(each), env), truth(each, env)),
    1000,
  );
});
