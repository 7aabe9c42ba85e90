/** Tells a proof from the roots down, in a few lines. */
import { groupBy, unique } from '../../../shared/collections.js';
import type { ErrorCode } from '../../../shared/errors.js';
import { describeMatcher } from '../../../shared/model/requirement.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { count, listSome } from '../../../shared/text/wording.js';
import type { Candidate, Root } from '../problem.js';
import type { Link } from '../slice.js';
import { blockedBy, describeAbsence, describeObstacle, foldTargets, foldUnits } from './phrases.js';
import type { Proof } from './proof.js';

export interface Story {
  code: ErrorCode;
  headline: string;
  lines: string[];
}

/** With the headline, two blank lines and a hint of two lines, that makes twelve. */
const MOST_LINES = 7;

const OPENINGS = { asked: 'You asked for', installed: 'You have', newer: 'There is' };

/** What all the versions of one id in the proof say about one thing. */
interface Statement {
  owners: Candidate[];
  links: Link[];
  /** It only leads on to other statements. */
  isStep: boolean;
}

export function rootsOf({ facts }: Proof): Root[] {
  const roots = facts.flatMap((fact) => (fact.kind === 'root' ? [fact.root] : []));
  const order = ['newer', 'asked', 'installed'];
  return roots.sort((a, b) => order.indexOf(a.origin) - order.indexOf(b.origin));
}

export function linksOf({ facts }: Proof): Link[] {
  return facts.flatMap((fact) => (fact.kind === 'link' ? [fact.link] : []));
}

export function tellStory(proof: Proof): Story {
  const closing = closingLines(proof);
  const room = MOST_LINES - closing.length;
  let lines = narrate(proof, false);
  if (lines.length > room) lines = narrate(proof, true);
  if (lines.length > room)
    lines = [...lines.slice(0, room - 2), `  … ${count(lines.length - room + 1, 'more link')} …`, lines.at(-1)!];
  return { code: codeOf(proof), headline: headlineOf(proof), lines: [...lines, ...closing] };
}

function codeOf(proof: Proof): ErrorCode {
  const links = linksOf(proof);
  if (proof.facts.some(({ kind }) => kind === 'singleton' || kind === 'no-downgrade')) return 'CONFLICT';
  if (links.some(({ requirement }) => requirement.mode === 'conflict')) return 'CONFLICT';
  const isForElsewhere = links.length === 0 && blockedBy(proof, rootsOf(proof)[0].choices)?.[0] === 'platform';
  return isForElsewhere ? 'WRONG_PLATFORM' : 'MISSING_DEPENDENCY';
}

function rootLabel({ id, choices }: Root): string {
  return choices.length === 1 ? unitLabel(choices[0].unit) : id;
}

function headlineOf(proof: Proof): string {
  const [first, ...others] = rootsOf(proof).map(rootLabel);
  return `${first} cannot be installed${others.length > 0 ? ` beside ${listSome(others, 2)}` : ''}`;
}

function closingLines({ facts }: Proof): string[] {
  const kept = facts.flatMap((fact) => (fact.kind === 'no-downgrade' ? [fact.installed] : []));
  const singletons = facts.flatMap((fact) =>
    fact.kind === 'singleton' && !kept.some(({ unit }) => unit.id === fact.id) ? [fact.id] : [],
  );
  return [
    ...(singletons.length > 0
      ? [`Only one version of ${singletons.length > 1 ? 'each of ' : ''}${listSome(singletons)} can be installed.`]
      : []),
    ...(kept.length > 0 ? [`You have ${foldUnits(kept)}, and an SDK never goes down a version unasked.`] : []),
  ];
}

function statementsByOwner(proof: Proof): Map<string, Statement[]> {
  const links = linksOf(proof);
  const ownerIds = new Set(links.map(({ owner }) => owner.unit.id));
  const contested = new Set(proof.facts.flatMap((fact) => (fact.kind === 'singleton' ? [fact.id] : [])));
  const subject = ({ owner, requirement, matches, withPatch }: Link): string =>
    [
      owner.unit.id,
      'name' in requirement ? requirement.name : describeMatcher(requirement),
      requirement.mode,
      matches.length > 0,
      withPatch?.unit.id,
    ].join('\n');
  const statements = [...groupBy(links, subject).values()].map((same) => {
    const targets = same.flatMap((link) => link.matches).map(({ unit }) => unit.id);
    const isStep =
      targets.length > 0 && !same[0].requirement.mode && targets.every((id) => ownerIds.has(id) && !contested.has(id));
    return { owners: unique(same.map((link) => link.owner)), links: same, isStep };
  });
  return groupBy(statements, ({ owners }) => owners[0].unit.id);
}

/** When `brief`, the steps in the middle of a chain shrink to their names. */
function narrate(proof: Proof, brief: boolean): string[] {
  const untold = statementsByOwner(proof);
  const take = (candidates: Candidate[]): Statement[] =>
    unique(candidates.map(({ unit }) => unit.id)).flatMap((id) => {
      const all = untold.get(id) ?? [];
      const about = all.filter(({ owners }) => owners.some((owner) => candidates.includes(owner)));
      untold.set(
        id,
        all.filter((statement) => !about.includes(statement)),
      );
      return about;
    });
  const chainFrom = (statements: Statement[]): Statement[] => {
    const chain: Statement[] = [];
    for (const pending = statements.toReversed(); pending.length > 0;) {
      chain.push(pending.pop()!);
      const { links } = chain.at(-1)!;
      if (!links[0].requirement.mode) pending.push(...take(links.flatMap((link) => link.matches)).reverse());
    }
    return chain;
  };

  const roots = rootsOf(proof);
  const firstStatements = roots.map((root) => take(root.choices));
  const lines = roots.flatMap((root, index) => sentence(proof, root, chainFrom(firstStatements[index]), brief));
  const rest = [...untold.values()]
    .flat()
    .map((statement) => `${subjectOf(statement)} ${predicateOf(proof, statement)}.`);
  return [...lines, ...rest];
}

function sentence(proof: Proof, root: Root, chain: Statement[], brief: boolean): string[] {
  const clauses = [`${OPENINGS[root.origin]} ${rootLabel(root)}`];
  const blocked = root.choices.every((choice) => !proof.slice.depths.has(choice)) && blockedBy(proof, root.choices);
  if (blocked) clauses[0] += `, which ${describeObstacle(proof, blocked)}`;
  let passed: string[] = [];
  chain.forEach((statement, index) => {
    if (index === 0 && statement.owners.length === root.choices.length) {
      clauses[0] += `, ${root.choices.length > 1 ? 'every version of ' : ''}which ${predicateOf(proof, statement)}`;
    } else if (brief && statement.isStep && index < chain.length - 1) {
      passed.push(statement.owners[0].unit.id);
    } else {
      const through = passed.length > 0 ? `, through ${listSome(unique(passed), 2)},` : '';
      clauses.push(`  and${through} ${subjectOf(statement)} ${predicateOf(proof, statement)}`);
      passed = [];
    }
  });
  return clauses.map((clause, index) => clause + (index < clauses.length - 1 ? ',' : '.'));
}

function subjectOf({ owners }: Statement): string {
  return owners.length > 1 ? `each of ${foldUnits(owners)}` : unitLabel(owners[0].unit);
}

function predicateOf(proof: Proof, { links }: Statement): string {
  const [{ requirement, matches, withPatch }] = links;
  if (requirement.mode === 'conflict')
    return `conflicts with ${foldUnits(unique(links.flatMap((link) => link.matches)))}`;
  const needs = `needs ${foldTargets(links)}${withPatch ? ` under the patch ${withPatch.unit.id}` : ''}`;
  if (matches.length === 0) return `${needs}, which ${describeAbsence(proof, links)}`;
  const suppliers = unique(links.flatMap((link) => link.matches).map(({ unit }) => unit.id));
  const from =
    'name' in requirement && suppliers.join() === requirement.name ? '' : ` (from ${listSome(suppliers, 2, 'or')})`;
  return `${needs}${from}${requirement.passive ? ' without bringing it in' : ''}`;
}
