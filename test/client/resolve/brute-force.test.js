import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { resolve } from '../../../client/resolve/resolve.js';
import { minimize } from '../../../client/resolve/sat/minimize.js';
import { Budget, OutOfSteps, SatSolver } from '../../../client/resolve/sat/sat-solver.js';
import { solve } from '../../../client/resolve/solve.js';
import { errorLines } from '../../../shared/cli/terminal-text.js';
import { holdsFor } from '../../support/property.js';
import { candidate, LINUX, pigeonholeUnits, poolOf } from './universe.js';

const IDS = ['a', 'b', 'c', 'd'];
const version = fc.integer({ min: 1, max: 3 });
const requirement = fc.record({
  name: fc.constantFrom(...IDS, 'shared'),
  bounds: fc.oneof(
    fc.constant([1, 3]),
    fc.tuple(version, version).map((pair) => pair.sort()),
  ),
  mode: fc.constantFrom(undefined, undefined, undefined, undefined, 'optional', 'optional', 'conflict'),
  passive: fc.constantFrom(false, false, false, false, false, true),
});
const plainUnit = fc.record({
  id: fc.constantFrom(...IDS),
  version,
  singleton: fc.constantFrom(true, true, false),
  provides: fc.constantFrom([], [], ['shared']),
  requires: fc.array(requirement, { maxLength: 2 }),
});
const universe = fc.uniqueArray(plainUnit, { minLength: 5, maxLength: 10, selector: (unit) => unit.id + unit.version });
const label = (unit) => `${unit.id}${parseInt(unit.version.text ?? unit.version)}`;

const subsets = (items) => items.reduce((all, item) => all.flatMap((some) => [some, [...some, item]]), [[]]);
const fits = ({ name, bounds }, unit) =>
  [unit.id, ...unit.provides].includes(name) && unit.version >= bounds[0] && unit.version <= bounds[1];
const greedy = (unit) => unit.requires.filter(({ mode, passive }) => mode !== 'conflict' && !passive);
const asks = (unit, other) => greedy(unit).some((each) => fits(each, other));
const lexicographic = (a, b) => a.map((value, index) => value - b[index]).find(Boolean) ?? 0;

function isValid(set, given) {
  const isWanted = (unit) => given.includes(unit) || set.some((other) => asks(other, unit));
  const isMet = (each) => set.some((other) => fits(each, other) && (each.mode || !each.passive || isWanted(other)));
  const isAlone = (unit) => set.every((other) => other === unit || other.id !== unit.id);
  return set.every(
    (unit) =>
      (!unit.singleton || isAlone(unit)) &&
      unit.requires.every((each) => each.mode === 'optional' || isMet(each) !== (each.mode === 'conflict')),
  );
}

/** Tries every subset. Returns the sets that the documented rules rank first, as sorted labels. */
function bestSets(units, rootChoices, installed) {
  const combinations = rootChoices.reduce(
    (all, choices) => all.flatMap((some) => choices.map((choice) => [...some, choice])),
    [[]],
  );
  const keeps = (unit, other) =>
    installed.includes(other) && unit.requires.some((each) => !each.mode && fits(each, other));
  for (const roots of combinations) {
    const slice = new Set(roots);
    for (const unit of slice) for (const other of units) if (asks(unit, other) || keeps(unit, other)) slice.add(other);
    const valid = subsets([...slice]).filter(
      (set) => roots.every((root) => set.includes(root)) && isValid(set, [...roots, ...installed]),
    );
    if (valid.length === 0) continue;
    const isDisplaced = (unit, set) =>
      !set.includes(unit) &&
      set.some((other) => asks(other, unit) || (other.id === unit.id && (other.singleton || unit.singleton)));
    const isPursued = (unit, each) =>
      [...slice].some(
        (match) => fits(each, match) && (!installed.includes(unit) || installed.some(({ id }) => id === match.id)),
      );
    const weight = (unit) =>
      Math.max(2, installed.length + 1) **
      [...slice].filter((other) => other.id === unit.id && other.version >= unit.version).length;
    const score = (set) => [
      installed.filter((unit) => isDisplaced(unit, set)).length,
      set.flatMap((unit) =>
        greedy(unit).filter((each) => isPursued(unit, each) && !set.some((other) => fits(each, other))),
      ).length,
      set.reduce((total, unit) => total + weight(unit), 0),
    ];
    const [best] = valid.map(score).sort(lexicographic);
    return valid.filter((set) => lexicographic(score(set), best) === 0).map((set) => set.map(label).sort().join());
  }
  return [];
}

function problemFor(units, rootChoices, installed) {
  const toModel = ({ requires, ...unit }) =>
    candidate({
      ...unit,
      requires: requires.map(({ bounds, passive, ...rest }) => ({
        ...rest,
        passive: passive || undefined,
        range: `[${bounds}]`,
      })),
    });
  const candidates = new Map(units.map((unit) => [unit, toModel(unit)]));
  const convert = (some) => some.map((unit) => candidates.get(unit));
  const roots = rootChoices.map((choices) => ({ id: choices[0].id, origin: 'asked', choices: convert(choices) }));
  return { pool: poolOf([...candidates.values()]), environment: LINUX, roots, installed: convert(installed) };
}

/** Compares one request with brute force, and returns the new state. */
function check(units, rootChoices, installed) {
  const problem = problemFor(units, rootChoices, installed);
  const solution = solve(problem);
  const best = bestSets(units, rootChoices, installed);
  const labelsOf = (solved) => solved && [...solved.needs.keys()].map(({ unit }) => label(unit)).sort();
  const backward = units.toReversed();
  assert.deepEqual(
    labelsOf(solve(problemFor(backward, rootChoices.toReversed(), installed.toReversed()))),
    labelsOf(solution),
  );
  if (!solution) {
    assert.deepEqual(best, []);
    assert.throws(
      () => resolve(problem),
      (error) => error.exitCode === 3 && errorLines(error).length <= 12,
    );
    return undefined;
  }
  assert.ok(best.includes(labelsOf(solution).join()), `${labelsOf(solution)} is not among ${best.join(' | ')}`);
  const find = (wanted) => units.find((unit) => label(unit) === wanted);
  return { installed: labelsOf(solution).map(find), roots: solution.roots.map(({ unit }) => find(label(unit))) };
}

const newestFirst = (units, id) => units.filter((unit) => unit.id === id).sort((a, b) => b.version - a.version);
const idsOf = (units) => [...new Set(units.map(({ id }) => id))].sort();

t.test('the solver agrees with brute force', async (t) => {
  const reached = { solved: 0, refused: 0, updated: 0, removed: 0 };
  await holdsFor(
    t,
    'on an empty profile',
    [universe, fc.integer({ min: 1, max: 2 })],
    (units, count) => {
      reached[
        check(
          units,
          idsOf(units)
            .slice(0, count)
            .map((id) => newestFirst(units, id)),
          [],
        )
          ? 'solved'
          : 'refused'
      ]++;
    },
    1500,
  );

  await holdsFor(
    t,
    'when installing into, updating and removing from a profile',
    [universe],
    (units) => {
      const [first, second] = idsOf(units);
      const early = units.filter((unit) => unit.version < 3);
      const old = newestFirst(early, first).length > 0 && check(early, [newestFirst(early, first).reverse()], []);
      const both = old && check(units, [old.roots, newestFirst(units, second)], old.installed);
      if (!both) return;
      const updated = check(
        units,
        [newestFirst(units, first).filter((unit) => unit.version >= both.roots[0].version), [both.roots[1]]],
        both.installed,
      );
      if (updated.roots[0] !== both.roots[0]) reached.updated++;
      const rest = updated.installed.filter((unit) => unit !== updated.roots[0]);
      if (check(rest, [[updated.roots[1]]], rest)) reached.removed++;
    },
    1500,
  );
  t.ok(
    Object.values(reached).every((count) => count > 100),
    `each kind of case was met often: ${JSON.stringify(reached)}`,
  );
});

t.test('the optimizer agrees with brute force on weighted clauses', async (t) => {
  const VARIABLES = 9;
  const clauses = fc.array(fc.uniqueArray(fc.nat(2 * VARIABLES - 1), { minLength: 2, maxLength: 4 }), {
    minLength: 10,
    maxLength: 45,
  });
  const weights = fc.array(fc.constantFrom(1, 1, 2, 3, 8, 100), { minLength: VARIABLES, maxLength: VARIABLES });
  await holdsFor(
    t,
    'same verdict and same cost',
    [clauses, weights],
    (formula, prices) => {
      const costOf = (holds) => prices.reduce((total, price, variable) => total + (holds(2 * variable) ? 0 : price), 0);
      const models = Array.from(
        { length: 2 ** VARIABLES },
        (_, bits) => (literal) => ((bits >> (literal >> 1)) & 1) !== (literal & 1),
      );
      const costs = models.filter((holds) => formula.every((clause) => clause.some(holds))).map(costOf);
      const solver = new SatSolver(new Budget(1e7));
      const wishes = new Map(prices.map((price) => [solver.newLiteral(), BigInt(price)]));
      for (const clause of formula) solver.addClause(clause);
      assert.equal(solver.isSatisfiable(), costs.length > 0);
      if (costs.length === 0) return;
      minimize(solver, wishes);
      assert.equal(
        costOf((literal) => solver.holds(literal)),
        Math.min(...costs),
      );
    },
    1000,
  );
});

t.test('the search learns from conflicts, and ends at its bound', async (t) => {
  const problemOf = (units) => {
    const candidates = units.map((unit) => candidate(unit));
    return {
      pool: poolOf(candidates),
      environment: LINUX,
      installed: [],
      roots: [{ id: units[0].id, origin: 'asked', choices: [candidates[0]] }],
    };
  };
  // Plain backtracking would try 3^200 choices before it blames the last two requirements.
  const noise = Array.from({ length: 200 }, (_, index) =>
    [1, 2, 3].map((version) => ({ id: `noise${index}`, version })),
  );
  const clash = ['x', 'y'].flatMap((id, index) =>
    [1, 2].map((version) => ({ id, version, requires: [{ name: 'z', range: `[${index + 1},${index + 1}]` }] })),
  );
  const app = { id: 'app', version: 1, requires: [...noise.map(([{ id }]) => id), 'x', 'y'].map((name) => ({ name })) };
  t.equal(
    solve(
      problemOf([app, ...noise.flat(), ...clash, { id: 'z', version: 1 }, { id: 'z', version: 2 }]),
      new Budget(100_000),
    ),
    undefined,
  );
  t.equal(solve(problemOf(pigeonholeUnits(8))), undefined);
  const bounded = await Promise.resolve(new Budget(1e6))
    .then((budget) => solve(problemOf(pigeonholeUnits(14)), budget))
    .catch((error) => error);
  t.ok(bounded instanceof OutOfSteps);
});
