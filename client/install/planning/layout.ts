/** Decides which units of a solution get a folder, and which parts go into each. */
import { groupBy, remember } from '../../../shared/collections.js';
import { matches } from '../../../shared/model/requirement.js';
import type { Candidate, Need, Solution } from '../../resolve/problem.js';
import { compareCandidates } from '../../resolve/slice.js';

export interface FolderLayout {
  owner: Candidate;
  isRoot: boolean;
  parts: Candidate[];
  uses: Candidate[];
}

/** What each installed owner's folder holds and uses now. */
export type Contents = Map<Candidate, Set<Candidate>>;

export function layOut(solution: Solution, before: Contents): FolderLayout[] {
  const owners = new Set(solution.roots);
  const folders: FolderLayout[] = [];
  for (const owner of owners) {
    const { parts, uses } = gather(owner, solution, before.get(owner));
    folders.push({ owner, isRoot: solution.roots.includes(owner), parts, uses });
    for (const used of uses) owners.add(used);
  }
  return folders.sort((a, b) => compareCandidates(a.owner, b.owner));
}

/** Another SDK's arrival must not change this folder, so among several matches it keeps what it has. */
function gather(
  owner: Candidate,
  { needs }: Solution,
  had: Set<Candidate> | undefined,
): Pick<FolderLayout, 'parts' | 'uses'> {
  const reached = new Set([owner]);
  const hadIds = new Set([...(had ?? [])].map(({ unit }) => unit.id));
  const isKept = (member: Candidate): boolean => had !== undefined && (member === owner || had.has(member));
  const merit = (match: Candidate): number =>
    4 * Number(had?.has(match) ?? 0) + 2 * Number(match.provider === owner.provider) + Number(reached.has(match));
  const choose = (member: Candidate, { requirement, matches: found }: Need): Candidate | undefined => {
    if (found.includes(member)) return member;
    const usable =
      requirement.mode === 'optional' && isKept(member) ? found.filter(({ unit }) => hadIds.has(unit.id)) : found;
    return usable.reduce<Candidate | undefined>(
      (best, match) => (best && merit(best) >= merit(match) ? best : match),
      undefined,
    );
  };
  // Needs with one match go first, so that those with a choice can settle for what is there anyway.
  const undecided: [Candidate, Need][] = [];
  const queue = [owner];
  const add = (member: Candidate, need: Need): void => {
    const match = choose(member, need);
    if (!match || reached.has(match)) return;
    reached.add(match);
    if (!match.unit.sdk) queue.push(match);
  };
  for (let [next, nextUndecided] = [0, 0]; next < queue.length || nextUndecided < undecided.length;) {
    if (next === queue.length) {
      add(...undecided[nextUndecided++]);
      continue;
    }
    const member = queue[next++];
    for (const need of needs.get(member)!) {
      if (need.matches.length === 1) add(member, need);
      else undecided.push([member, need]);
    }
  }
  const others = [...reached].slice(1).sort(compareCandidates);
  return { parts: others.filter(({ unit }) => !unit.sdk), uses: others.filter(({ unit }) => unit.sdk) };
}

/** Finds a host's one fragment: of those that fit it, that with the most host requirements. */
export function fragmentFinder(chosen: Candidate[]): (host: Candidate) => Candidate | undefined {
  const isTranslation = ({ unit }: Candidate): boolean =>
    unit.install.length + unit.configure.length + unit.uninstall.length === 0;
  const fragments = chosen.filter((each) => each.unit.hosts && !isTranslation(each));
  const byHostName = groupBy(fragments, ({ unit }) => unit.hosts!.find((matcher) => 'name' in matcher)?.name);
  const found = new Map<Candidate, Candidate | undefined>();
  return (host) =>
    remember(found, host, () =>
      [...new Set([...host.unit.provides.map(({ name }) => name), undefined])]
        .flatMap((name) => byHostName.get(name) ?? [])
        .filter(({ unit }) => !host.unit.hosts && unit.hosts!.every((matcher) => matches(matcher, host.unit)))
        .sort((a, b) => b.unit.hosts!.length - a.unit.hosts!.length || compareCandidates(a, b))
        .at(0),
    );
}
