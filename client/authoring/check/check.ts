/** Tries a repository as a client would, in a home of its own, so that no cache can hide a fault. */
import fs from 'node:fs';
import path from 'node:path';
import { unique, uniqueBy } from '../../../shared/collections.js';
import { hasCode } from '../../../shared/errors.js';
import { sha256, temporaryFolder, withScratchFolder } from '../../../shared/files/files.js';
import { notARepository } from '../../../shared/formats/formats.js';
import { downloadKey } from '../../../shared/model/artifact.js';
import { filterHolds } from '../../../shared/model/filter.js';
import {
  COMMON_PLATFORMS,
  describePlatform,
  platformOf,
  platformsFor,
  toEnvironment,
  withPlatform,
  type Environment,
} from '../../../shared/model/platform.js';
import { IndexFetcher } from '../../../shared/net/index-fetcher.js';
import { displayUrl, parseAddress } from '../../../shared/net/urls.js';
import { count } from '../../../shared/text/wording.js';
import { Catalog, type Provider } from '../../catalog/catalog.js';
import { IndexCache } from '../../catalog/index-cache.js';
import type { Context } from '../../context.js';
import { Home } from '../../home/home.js';
import { Records } from '../../home/profile.js';
import { ActionRunner } from '../../install/building/action-runner.js';
import { Installed, pin } from '../../install/planning/pin.js';
import { checkRecipe, isProgram, recipeFor, type Recipe } from '../../install/planning/recipe.js';
import { createPool } from '../../resolve/pool.js';
import type { Candidate } from '../../resolve/problem.js';
import { resolve } from '../../resolve/resolve.js';
import type { CheckOptions, CheckResult } from '../authoring-types.js';
import { checkArtifacts } from './artifacts.js';
import { checkExtension } from './extension.js';
import { Findings } from './findings.js';
import { checkIndexes, checkUnits } from './metadata.js';

/** The context's `repositories` are where requirements on other vendors' SDKs may be met. */
export function check(outer: Context, address: string, options: CheckOptions = {}): Promise<CheckResult> {
  const [url, artifactsUrl] = [address, options.artifacts ?? address].map(
    (text) => outer.credentials.adopt(parseAddress(text, outer.cwd)).url,
  );
  return withScratchFolder(temporaryFolder(), async (scratch) => {
    const report: Context['report'] = (event) => event.type !== 'warning' && outer.report(event);
    const context = { ...outer, home: new Home(path.join(scratch, 'home')), report };
    const fetcher = new IndexFetcher(context.network, scratch);
    const others = (outer.repositories ?? []).map((each) => ({ name: displayUrl(each), url: each }));
    const catalog = new Catalog(context, new IndexCache(context, fetcher), [
      { name: displayUrl(url), url, artifactsUrl },
      ...others,
    ]);
    try {
      await catalog.load();
      const provider = catalog.providerAt(url);
      if (!provider || catalog.failures.length > 0) throw catalog.failures[0]?.error ?? notARepository(url);
      return await new Check(context, catalog, provider, fetcher, options).run();
    } finally {
      // Windows cannot remove a database that is open.
      context.home.close();
    }
  });
}

class Check {
  private readonly findings = new Findings();
  /** Verified downloads by cache key. */
  private files = new Map<string, string>();
  private readonly triedRecipes = new Set<string>();

  constructor(
    private readonly context: Context,
    private readonly catalog: Catalog,
    private readonly provider: Provider,
    private readonly fetcher: IndexFetcher,
    private readonly options: CheckOptions,
  ) {}

  async run(): Promise<CheckResult> {
    const { provider, findings } = this;
    const candidates = provider.units.all();
    await checkIndexes(provider, this.fetcher, findings);
    checkUnits(candidates, findings);
    this.files = await checkArtifacts(this.context, this.catalog, candidates, findings);
    const listed = candidates.filter(({ unit }) => unit.listed);
    if (listed.length === 0 && candidates.length > 0)
      findings.warn('No unit is marked as an SDK or a group, so `sdkctl list` shows none.');
    const roots = (listed.length > 0 ? listed : candidates).filter(({ unit }) => !unit.problem);
    const environments = this.environmentsFor(roots);
    for (const environment of environments) await this.checkPlatform(roots, environment);
    const platforms = environments.map((each) => describePlatform(platformOf(each)));
    return {
      url: provider.url,
      units: candidates.length,
      artifacts: this.files.size,
      platforms,
      findings: findings.all,
    };
  }

  private environmentsFor(roots: Candidate[]): Environment[] {
    const { platforms } = this.options;
    const { environment } = this.context;
    if (platforms) return platforms.map((text) => withPlatform(environment, text));
    const named = unique(roots.map(({ unit }) => unit.filter)).flatMap(platformsFor);
    return uniqueBy([...COMMON_PLATFORMS, ...named], describePlatform).map((platform) => ({
      ...environment,
      ...toEnvironment(platform),
    }));
  }

  private async checkPlatform(roots: Candidate[], environment: Environment): Promise<void> {
    const { context, catalog, findings } = this;
    const platform = describePlatform(platformOf(environment));
    const isForThisMachine = platform === describePlatform(platformOf(context.hostEnvironment));
    const fitting = roots.filter(({ unit }) => filterHolds(unit.filter, environment));
    if (fitting.length > 0)
      context.report({ type: 'step', message: `Trying ${count(fitting.length, 'release')} for ${platform}` });
    const pool = createPool(catalog.providers.map(({ units }) => units));
    for (const root of fitting) {
      await findings.attempt(async () => {
        const problem = {
          pool,
          environment,
          installed: [],
          roots: [{ id: root.unit.id, choices: [root], origin: 'asked' as const }],
        };
        const solution = resolve(problem, {
          hint: 'Publish what is missing. If another vendor offers it, name that repository with --repo.',
        });
        const installed = new Installed({ environment, folders: [] }, new Records(context.home));
        try {
          const { folders } = await pin(solution, installed, catalog);
          const recipe = recipeFor(
            folders.find(({ isRoot }) => isRoot)!,
            installed.records,
          );
          await this.tryBuilding(recipe, isForThisMachine);
        } catch (error) {
          // The checks above have named these already.
          if (
            !hasCode(error, 'ARTIFACT_MISSING', 'UNKNOWN_ACTION') ||
            !findings.all.some(({ message }) => message === error.message)
          )
            throw error;
        }
      }, platform);
    }
  }

  /** Runs the file actions, up to the first vendor program. */
  private async tryBuilding(recipe: Recipe, isForThisMachine: boolean): Promise<void> {
    const identity = sha256(JSON.stringify([recipe.install, isForThisMachine]));
    if (this.triedRecipes.has(identity)) return;
    this.triedRecipes.add(identity);
    checkRecipe(recipe);
    if (recipe.artifacts.some((artifact) => !this.files.has(downloadKey(artifact)))) return;
    const { context } = this;
    await withScratchFolder(this.fetcher.scratch, async (scratch) => {
      const root = path.join(scratch, 'sdk');
      fs.mkdirSync(root);
      const workshop = {
        context,
        scratch,
        signal: context.signal,
        fileOf: async (artifact: Recipe['artifacts'][number]) => this.files.get(downloadKey(artifact))!,
      };
      const firstProgram = recipe.install.findIndex(isProgram);
      await new ActionRunner(root, 'installer', workshop).run(
        recipe.install.slice(0, firstProgram < 0 ? undefined : firstProgram),
      );
      const isComplete = firstProgram < 0;
      await checkExtension(context, this.findings, recipe.folder, root, {
        mayRun: isForThisMachine,
        isComplete,
        yes: this.options.yes,
      });
    });
  }
}
