import path from 'node:path';
import t from 'tap';
import { createPool, shelfOf } from '../../../client/resolve/pool.js';
import { resolve } from '../../../client/resolve/resolve.js';
import { errorLines } from '../../../shared/cli/terminal-text.js';
import { remember } from '../../../shared/collections.js';
import { SdkError } from '../../../shared/errors.js';
import { parseVersion } from '../../../shared/formats/p2/versions/version.js';
import { compareUnits, unitLabel } from '../../../shared/model/unit.js';
import { temporaryFolder, writeFiles } from '../../support/commands.js';
import { loadCandidates } from '../../support/load-repository.js';
import { corpus, needsCorpus, readAnswers } from '../../support/reference.js';
import { Checker, unitsInFolder, unitsInXml } from './plan-checker.js';

const environmentOf = ({ env, properties }) => ({
  'osgi.os': env.os,
  'osgi.ws': env.ws,
  'osgi.arch': env.arch,
  ...properties,
});

/** p2 takes the highest version of a root without one, whether or not it can be installed. */
function rootsOf(plan, pool) {
  return plan.roots.map((text) => {
    const [, id, version = '0.0.0'] = pool.withId(text).length > 0 ? [text, text] : /^(.*)\/([^/]*)$/.exec(text);
    const isMeant = ({ unit }) => version === '0.0.0' || unit.version.key === parseVersion(version).key;
    return {
      id,
      origin: 'asked',
      choices: pool
        .withId(id)
        .filter(isMeant)
        .sort((a, b) => compareUnits(a.unit, b.unit))
        .slice(0, 1),
    };
  });
}

function answer(plan, shelves) {
  const pool = createPool(shelves);
  const roots = rootsOf(plan, pool);
  try {
    const { needs, optimal } = resolve({ pool, roots, environment: environmentOf(plan), installed: [] });
    return {
      roots: roots.map(({ choices }) => unitLabel(choices[0].unit)),
      units: [...needs.keys()].map(({ unit }) => unitLabel(unit)).sort(),
      optimal,
    };
  } catch (error) {
    if (!(error instanceof SdkError) || error.code === 'TOO_COMPLEX') throw error;
    return { explanation: errorLines(error) };
  }
}

function disagreement(plan, ours, checker) {
  if (ours.explanation?.length > 12) return `the explanation has ${ours.explanation.length} lines`;
  if (ours.units && !ours.optimal) return 'the search was cut short';
  const verdict = ours.units && checker().judge(ours.roots, ours.units);
  if (verdict?.fault) return verdict.fault;
  if (plan.byRules === false) return undefined;
  if (Boolean(ours.units) !== (plan.result === 'ok')) return `p2 says ${plan.result}`;
  if (!ours.units || String(ours.units) === String(plan.units.toSorted())) return undefined;
  if (plan.optimum === 'unique')
    return `we add ${ours.units.filter((unit) => !plan.units.includes(unit))}; we lack ${plan.units.filter((unit) => !ours.units.includes(unit))}`;
  const theirs = checker().judge(ours.roots, plan.units);
  const isNoDearer =
    verdict.unmet < theirs.unmet || (verdict.unmet === theirs.unmet && verdict.weight <= theirs.weight);
  return isNoDearer ? undefined : `ours costs ${Object.values(verdict)}, and p2's ${Object.values(theirs)}`;
}

t.test('every plan over real repositories agrees with p2', { ...needsCorpus }, async (t) => {
  const plans = readAnswers('plans.jsonl').sort((a, b) => String(a.repos).localeCompare(b.repos));
  const [shelves, rawUnits, checkers] = [new Map(), new Map(), new Map()];
  const faults = [];
  for (const plan of plans) {
    const loaded = await Promise.all(
      plan.repos.map((repo) => remember(shelves, repo, async () => shelfOf(await loadCandidates(corpus('p2', repo))))),
    );
    const units = () => plan.repos.flatMap((repo) => remember(rawUnits, repo, () => unitsInFolder(corpus('p2', repo))));
    const checker = () =>
      remember(
        checkers,
        JSON.stringify([plan.repos, environmentOf(plan)]),
        () => new Checker(units(), environmentOf(plan)),
      );
    const fault = disagreement(plan, answer(plan, loaded), checker);
    if (fault) faults.push(`${plan.name}: ${fault}`);
    if (checkers.size > 3) checkers.clear();
  }
  t.equal(plans.length, 300);
  t.same(faults, []);
});

t.test('every synthetic plan agrees with p2, in any order of the input', { ...needsCorpus }, async (t) => {
  const plans = readAnswers('synthetic.jsonl');
  const folder = temporaryFolder(t);
  const faults = [];
  for (const plan of plans) {
    const candidates = await loadCandidates(writeFiles(path.join(folder, plan.name), { 'content.xml': plan.content }));
    const ours = answer(plan, [shelfOf(candidates)]);
    const backward = candidates
      .map(({ unit, provider }) => ({ provider, unit: { ...unit, requires: unit.requires.toReversed() } }))
      .reverse();
    const isStable =
      String(answer({ ...plan, roots: plan.roots.toReversed() }, [shelfOf(backward)]).units) === String(ours.units);
    const fault = isStable
      ? disagreement(plan, ours, () => new Checker(unitsInXml(plan.content), environmentOf(plan)))
      : 'the order matters';
    if (fault) faults.push(`${plan.name}: ${fault}`);
  }
  t.equal(plans.length, 300);
  t.same(faults, []);
});

t.test(
  'the checker can fail: it rejects a set with a unit missing, and prices an extra one',
  { ...needsCorpus },
  async (t) => {
    const plan = readAnswers('synthetic.jsonl').find(
      ({ units, traits, roots }) => units?.length > roots.length && traits.length === 0,
    );
    const checker = new Checker(unitsInXml(plan.content), environmentOf(plan));
    const roots = plan.units.filter((label) =>
      plan.roots.some((root) => root === label.split(' ')[0] || root === label.replace(' ', '/')),
    );
    t.ok(checker.judge(roots, plan.units).weight >= 2n * BigInt(plan.units.length));
    t.match(checker.judge(roots, roots).fault, 'breaks');
  },
);
