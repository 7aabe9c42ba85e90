/** Turns `install`, `update` and `remove` into problems for the solver, and its answers into wanted states. */
import { unique, uniqueBy } from '../../../shared/collections.js';
import { withQuickOptimizer } from '../../../shared/engine-tuning.js';
import { hasCode, SdkError } from '../../../shared/errors.js';
import { matches } from '../../../shared/model/requirement.js';
import { unitKey, unitLabel } from '../../../shared/model/unit.js';
import { displayUrl } from '../../../shared/net/urls.js';
import { listSome, quoteForShell } from '../../../shared/text/wording.js';
import type { Catalog, Provider } from '../../catalog/catalog.js';
import { findOffers, parseSpec, skippedSourceHint, type Spec } from '../../catalog/specs.js';
import type { Context } from '../../context.js';
import { createPool, shelfOf } from '../../resolve/pool.js';
import { NO_PROVIDER, type Candidate, type Pool, type Problem, type Root } from '../../resolve/problem.js';
import { resolve, type Resolution } from '../../resolve/resolve.js';
import { compareCandidates } from '../../resolve/slice.js';
import { solve } from '../../resolve/solve.js';
import type { Installed } from './pin.js';
import type { Version } from '../../../shared/model/version.js';

const keep = (root: Candidate): Root => ({ id: root.unit.id, choices: [root], origin: 'installed' });

/** A patch goes with the unit that it is for, unless a successor fits it too. */
function outlivedBy({ unit }: Candidate, leaving: Candidate[], staying: Candidate[]): boolean {
  const lifeCycle = unit.patch ? unit.requires.filter(({ passive, mode }) => passive && !mode) : [];
  const isMetBy = (some: Candidate[]): boolean =>
    lifeCycle.some((requirement) => some.some((each) => matches(requirement, each.unit)));
  return isMetBy(leaving) && !isMetBy(staying);
}

export interface RootWish extends Spec {
  provider?: string;
  /** Taken, if it fits, where no version is installed. */
  preferred?: Version;
  /** Rewords a failure to find it. */
  explain(this: void, error: unknown): unknown;
}

/** One installation, and the catalog that it may draw on. */
export class Requests {
  private readonly pool: Pool;

  constructor(
    private readonly context: Context,
    private readonly installed: Installed,
    private readonly catalog?: Catalog,
  ) {
    this.pool = createPool([shelfOf(installed.candidates), ...(catalog?.providers ?? []).map(({ units }) => units)]);
  }

  /** A spec that an installed version fits leaves it as it is. */
  async install(specTexts: string[], providerName: string | undefined, wholeRequest = specTexts): Promise<Resolution> {
    const spelled = (text: string): Spec => ({ ...parseSpec(text), id: this.catalog!.spellingOf(parseSpec(text).id) });
    const specs = unique(specTexts).map(spelled);
    await this.catalog!.expand(
      specs.map(({ id }) => id),
      { strict: true },
    );
    const providerFor = this.providerChooser(wholeRequest.map(spelled), providerName);
    const scope = { catalog: this.catalog!, pool: this.pool, installed: this.installed.candidates };
    const notes: string[] = [];
    const asked: Root[] = [];
    for (const spec of specs) {
      const { choices } = await findOffers(scope, spec, { provider: providerFor(spec) });
      const present = choices.find((choice) => this.installed.digests.has(choice));
      if (present && present !== choices[0]) {
        notes.push(
          `${unitLabel(present.unit)} is installed, and ${choices[0].unit.version.text} is published. \`sdkctl update ${quoteForShell(spec.id)}\` moves to the newest.`,
        );
      }
      asked.push({ id: spec.id, choices: present ? [present] : choices, origin: 'asked' });
    }
    // Another tool's version stays beside the new one, where the format allows that.
    const isSucceeded = ({ unit, provider }: Candidate): boolean =>
      asked.some(
        ({ id, choices: [{ unit: wanted }] }) =>
          (provider !== NO_PROVIDER || wanted.singleton) &&
          (id === unit.id || (wanted.replaces && matches(wanted.replaces, unit))),
      );
    const resolution = this.resolve({
      roots: [...asked, ...this.installed.roots.filter((root) => !isSucceeded(root)).map(keep)],
    });
    return { ...resolution, notes: [...notes, ...resolution.notes] };
  }

  /** A project's roots are these and no others. What is there stays, unless it is `moving` or in the way. */
  async exactly(wishes: RootWish[], moving: string[]): Promise<Resolution> {
    const scope = { catalog: this.catalog!, pool: this.pool, installed: this.installed.candidates };
    await this.catalog!.expand([...wishes.map(({ id }) => id), ...moving]);
    const [strict, loose]: Root[][] = [[], []];
    for (const { provider: name, preferred, explain, ...spec } of wishes) {
      const provider = name === undefined ? undefined : this.catalog!.providerNamed(name);
      const { choices } = await findOffers(scope, spec, { provider }).catch((error: unknown) => {
        throw explain(error);
      });
      const staying = moving.includes(spec.id)
        ? undefined
        : (choices.find((choice) => this.installed.digests.has(choice)) ??
          choices.find(({ unit }) => unit.version.key === preferred?.key));
      strict.push({ id: spec.id, choices: staying ? [staying] : choices, origin: 'asked' });
      loose.push({ id: spec.id, choices: staying ? unique([staying, ...choices]) : choices, origin: 'asked' });
    }
    const upgrade = moving.filter((id) => !wishes.some((wish) => wish.id === id));
    try {
      return this.resolve({ roots: strict, upgrade });
    } catch (error) {
      if (!hasCode(error, 'CONFLICT', 'WRONG_PLATFORM', 'MISSING_DEPENDENCY')) throw error;
      // The notes would take the version that had to move for the newest.
      return { ...this.resolve({ roots: loose, upgrade }), notes: [] };
    }
  }

  /** Without ids, everything that sdkctl installed into a folder of its own. */
  async update(ids: string[], providerName: string | undefined): Promise<Resolution> {
    const { candidates, roots, contents } = this.installed;
    const targets =
      ids.length > 0
        ? candidates.filter(({ unit }) => ids.includes(unit.id))
        : [...contents.keys()].filter(({ provider }) => provider !== NO_PROVIDER);
    await this.catalog!.expand(
      targets.map(({ unit }) => unit.id),
      { strict: ids.length > 0 },
    );
    const provider = providerName === undefined ? undefined : this.catalog!.providerNamed(providerName);
    const notes = targets.flatMap((target) => (provider ? [] : this.unreachableNote(target, ids.length > 0)));
    const foreign = roots.filter((root) => ids.length === 0 && root.provider === NO_PROVIDER);
    const behind = foreign.filter((root) => this.successorsOf(root, provider).length > 1).map(({ unit }) => unit.id);
    if (behind.length > 0)
      notes.push(`Another tool installed ${listSome(unique(behind))}, so sdkctl updates that only by name.`);
    const resolution = this.resolve({
      roots: roots.flatMap((root): Root[] => {
        if (!targets.includes(root)) return [keep(root)];
        // Of several versions side by side, only the newest moves on.
        const isNewest = roots.every(
          ({ unit }) => unit.id !== root.unit.id || unit.version.key <= root.unit.version.key,
        );
        if (!isNewest) return root.unit.singleton ? [] : [keep(root)];
        const moved: Root = { id: root.unit.id, choices: this.successorsOf(root, provider), origin: 'asked' };
        const staysBeside =
          root.provider === NO_PROVIDER && !moved.choices[0].unit.singleton && moved.choices[0] !== root;
        return staysBeside ? [moved, keep(root)] : [moved];
      }),
      upgrade: unique(targets.filter((target) => !roots.includes(target)).map(({ unit }) => unit.id)),
    });
    return { ...resolution, notes: [...notes, ...resolution.notes] };
  }

  /** Needs the catalog only to bring back what a leaving patch had replaced. */
  remove(leaving: Candidate[]): Resolution {
    const { candidates, roots, environment } = this.installed;
    const sources = (this.catalog?.providers ?? []).map(({ units }) => units);
    const pool = createPool([shelfOf(candidates.filter((candidate) => !leaving.includes(candidate))), ...sources]);
    const forbidden = this.catalog && leaving.map(({ unit }) => unit.id);
    const solveFor = (staying: Candidate[]): ReturnType<typeof solve> =>
      solve({ pool, environment, forbidden, installed: candidates, roots: staying.map(keep) });
    const staying = roots.filter((root) => !leaving.includes(root) && !outlivedBy(root, leaving, []));
    const solution = solveFor(staying);
    if (solution) return { ...solution, notes: [] };
    const broken = staying.filter((root) => !solveFor([root]));
    const dependents = broken.length > 0 ? broken : staying;
    const names = (units: Candidate[]): string => listSome(units.map(({ unit }) => unitLabel(unit)));
    const command = unique(
      [...dependents, ...leaving.filter((each) => roots.includes(each))].map(({ unit }) => quoteForShell(unit.id)),
    ).join(' ');
    throw new SdkError('STILL_NEEDED', `${names(dependents)} cannot do without ${names(leaving)}`, {
      hint: `Nothing was removed. To remove them together:\n  sdkctl remove ${command}`,
    });
  }

  private resolve(request: Pick<Problem, 'roots' | 'upgrade'>): Resolution {
    const { environment, candidates: installed } = this.installed;
    const advising = {
      repeatedFlags: this.context.repeatedFlags,
      missingHint: this.catalog && skippedSourceHint(this.catalog),
    };
    const solveFor = (roots: Root[]): Resolution =>
      withQuickOptimizer(() => resolve({ ...request, roots, pool: this.pool, environment, installed }, advising));
    const withoutOutlived = (staying: Candidate[]): Root[] => {
      const leaving = this.installed.roots.filter((root) => !staying.includes(root));
      return request.roots.filter(
        ({ choices }) => !this.installed.roots.includes(choices[0]) || !outlivedBy(choices[0], leaving, staying),
      );
    };
    const hoped = withoutOutlived(request.roots.map(({ choices }) => choices[0]));
    const resolution = solveFor(hoped);
    // What was hoped to move may have been held back, and then its patches stay too.
    const actual = withoutOutlived(resolution.roots);
    return actual.length > hoped.length ? solveFor(actual) : resolution;
  }

  /** Among several specs, `--provider` settles those that the provider offers. */
  private providerChooser(specs: Spec[], name: string | undefined): (spec: Spec) => Provider | undefined {
    const provider = name === undefined ? undefined : this.catalog!.providerNamed(name);
    const offered = specs.filter(({ id }) => provider?.units.withId(id).length);
    return (spec) => (offered.length === 0 || offered.some(({ id }) => id === spec.id) ? provider : undefined);
  }

  /** Units that took over under another id, then newer versions, then the installed one itself. */
  private successorsOf(root: Candidate, wanted: Provider | undefined): Candidate[] {
    const { id, version, sdk } = root.unit;
    const isMoving = wanted !== undefined && wanted.url !== root.provider && wanted.units.withId(id).length > 0;
    const url = isMoving ? wanted.url : sdk && root.provider !== NO_PROVIDER ? root.provider : undefined;
    const providers = this.catalog!.providers.filter((provider) => provider.url === (url ?? provider.url));
    const renamedIds = providers.flatMap(({ units }) =>
      units
        .renaming()
        .filter((unit) => matches(unit.replaces!, root.unit))
        .map((unit) => unit.id),
    );
    const offers = (offeredId: string): Candidate[] =>
      uniqueBy(
        this.pool
          .withId(offeredId)
          .filter((each) => each.provider === (url ?? each.provider) && !each.unit.version.prerelease),
        ({ unit }) => unitKey(unit),
      ).sort(compareCandidates);
    const renamed = unique(renamedIds)
      .filter((other) => other !== id)
      .sort()
      .flatMap(offers)
      .filter(({ unit }) => unit.replaces && matches(unit.replaces, root.unit));
    const newer = offers(id).filter(
      ({ unit }) => unit.version.key > version.key || (isMoving && unit.version.key === version.key),
    );
    return [...renamed, ...newer, ...(isMoving && newer.length > 0 ? [] : [root])];
  }

  private unreachableNote({ unit, provider }: Candidate, wasNamed: boolean): string[] {
    const catalog = this.catalog!;
    if (provider === NO_PROVIDER || catalog.providerAt(provider) || (!unit.sdk && this.pool.withId(unit.id).length > 1))
      return [];
    const failure = catalog.failures.find(({ url }) => url === provider);
    if (failure && wasNamed) throw failure.error;
    return [
      `${unit.id} was not checked: its provider, ${displayUrl(provider)}, ${failure ? 'was skipped' : 'is not among the sources'}.`,
    ];
  }
}
