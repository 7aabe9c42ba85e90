/** Questions for the solver that change nothing: `resolve` and `why`. */
import { append, uniqueBy } from '../../shared/collections.js';
import { describeMatcher } from '../../shared/model/requirement.js';
import { unitKey } from '../../shared/model/unit.js';
import type { Context } from '../context.js';
import { Records } from '../home/profile.js';
import { installationsIn } from '../home/visible.js';
import { Installed } from '../install/planning/pin.js';
import { Requests } from '../install/planning/requests.js';
import type { Candidate, Need, Solution } from '../resolve/problem.js';
import { withCatalog } from './catalog.js';
import { notInstalled } from './installed.js';
import type { Reasons, ResolvedUnits } from './catalog-types.js';

function solveFromEmpty(
  context: Context,
  specs: string[],
  provider: string | undefined,
): Promise<Solution & { notes: string[]; nameOf(url: string): string }> {
  return withCatalog(context, async (catalog) => {
    const empty = new Installed({ environment: context.environment, folders: [] }, new Records(context.home));
    return {
      ...(await new Requests(context, empty, catalog).install(specs, provider)),
      nameOf: (url) => catalog.providerAt(url)!.name,
    };
  });
}

/** From an empty profile, on metadata alone. */
export async function resolveSpecs(
  context: Context,
  specs: string[],
  { provider }: { provider?: string } = {},
): Promise<ResolvedUnits> {
  const { needs, notes, nameOf } = await solveFromEmpty(context, specs, provider);
  const units = uniqueBy(needs.keys(), ({ unit }) => unitKey(unit));
  return {
    units: units.map((each) => ({
      id: each.unit.id,
      version: each.unit.version.text,
      provider: nameOf(each.provider),
    })),
    notes,
  };
}

/** Looks at what is installed or, given `within`, at what those specs would install. */
export async function why(
  context: Context,
  id: string,
  { within, provider }: { within?: string[]; provider?: string } = {},
): Promise<Reasons> {
  const records = new Records(context.home);
  const installations = installationsIn(context);
  const solutions = within?.length
    ? [await solveFromEmpty(context, within, provider)]
    : installations.map((installation) => new Requests(context, new Installed(installation, records)).remove([]));
  const units = solutions.flatMap((solution) =>
    [...solution.needs.keys()].filter(({ unit }) => unit.id === id).map((target) => reasonsFor(target, solution)),
  );
  if (units.length > 0) return { id, units };
  throw notInstalled(
    id,
    solutions.flatMap(({ needs }) => [...needs.keys()].map(({ unit }) => unit.id)),
    within?.length ? `is not needed by ${within.join(', ')}` : undefined,
  );
}

/** The shortest chain from each root that leads to `target`. */
function reasonsFor(target: Candidate, { needs, roots }: Solution): Reasons['units'][number] {
  const askers = new Map<Candidate, [Candidate, Need][]>();
  for (const [owner, own] of needs)
    for (const need of own) for (const match of need.matches) append(askers, match, [owner, need]);
  const towardTarget = new Map<Candidate, [Candidate, Need] | undefined>([[target, undefined]]);
  for (const reached of towardTarget.keys()) {
    for (const [owner, need] of askers.get(reached) ?? [])
      if (!towardTarget.has(owner)) towardTarget.set(owner, [reached, need]);
  }
  const chainFrom = (root: Candidate): Reasons['units'][number]['chains'][number] => {
    const chain = [];
    for (
      let [owner, step] = [root, towardTarget.get(root)];
      step;
      [owner, step] = [step[0], towardTarget.get(step[0])]
    ) {
      const { requirement } = step[1];
      chain.push({
        id: owner.unit.id,
        version: owner.unit.version.text,
        needs: describeMatcher(requirement),
        optional: requirement.mode === 'optional',
      });
    }
    return chain;
  };
  return {
    version: target.unit.version.text,
    askedFor: roots.includes(target),
    chains: roots.map(chainFrom).filter((chain) => chain.length > 0),
  };
}
