/** Turns what a user names into the candidates that it can mean. */
import { unique, uniqueBy } from '../../shared/collections.js';
import { messageOf, SdkError } from '../../shared/errors.js';
import { formatNamed } from '../../shared/formats/formats.js';
import { inRange, namesPrerelease, type VersionRange } from '../../shared/model/range.js';
import { compareUnits, unitKey } from '../../shared/model/unit.js';
import { listSome, nearNames, quoteForShell } from '../../shared/text/wording.js';
import { NO_PROVIDER, type Candidate, type Pool } from '../resolve/problem.js';
import type { Catalog, Provider } from './catalog.js';
import type { UnitRecord } from '../home/profile.js';

export interface Spec {
  id: string;
  /** A version or a range, as typed. */
  constraint?: string;
}

export function parseSpec(text: string): Spec {
  const at = text.lastIndexOf('@');
  const [id, constraint] = at > 0 ? [text.slice(0, at).trim(), text.slice(at + 1).trim()] : [text.trim(), undefined];
  if (id && constraint !== '') return { id, constraint };
  throw badSpec(`"${text}" lacks its ${id ? 'version' : 'id'}`);
}

function badSpec(message: string): SdkError {
  return new SdkError('BAD_USAGE', message, {
    hint: "Write ID, ID@VERSION or ID@RANGE, as in acme.sdk@2.1.0, 'acme.sdk@^2.1' or 'acme.sdk@[2.1,3)'.",
  });
}

export interface Scope {
  catalog: Catalog;
  pool: Pool;
  installed: Candidate[];
}

export interface Offers {
  /** Every version from the provider that counts, newest first. */
  all: Candidate[];
  /** Those that the spec admits; never empty. */
  choices: Candidate[];
}

export async function findOffers(
  scope: Scope,
  spec: Spec,
  options: { provider?: Provider; prereleases?: boolean } = {},
): Promise<Offers> {
  const { id, constraint } = spec;
  const copies = fromOneProvider(scope, id, options.provider);
  const all = uniqueBy(copies, ({ unit }) => unitKey(unit)).sort((a, b) => compareUnits(a.unit, b.unit));
  // An installed unit is its record, and its provider may be gone.
  const format = (all[0] as Partial<UnitRecord>).format ?? scope.catalog.providerAt(all[0].provider)!.units.head.format;
  const ranges = await parseConstraint(format, constraint);
  const admits = (candidate: Candidate, range: VersionRange): boolean => {
    const { version } = candidate.unit;
    return (
      inRange(range, version) &&
      (!version.prerelease ||
        options.prereleases === true ||
        namesPrerelease(range) ||
        scope.installed.includes(candidate))
    );
  };
  const choices = all.filter((candidate) => ranges.some((range) => admits(candidate, range)));
  if (choices.length > 0) return { all, choices };

  const versions = all.map(({ unit }) => unit.version.text);
  const prerelease = all.find(({ unit }) => ranges.some((range) => inRange(range, unit.version)))?.unit.version.text;
  throw new SdkError(
    'NOT_FOUND',
    constraint ? `No release of ${id} fits ${constraint}` : `${id} has only pre-releases`,
    {
      details: [`It has ${listSome(versions, 8)}.`, ...channelHint(scope.catalog, id)],
      hint: `${prerelease ? 'A pre-release is taken only when named' : 'Take one of those'}:\n  sdkctl install ${quoteForShell(`${id}@${prerelease ?? versions[0]}`)}`,
    },
  );
}

export async function parseConstraint(format: string, constraint: string | undefined): Promise<VersionRange[]> {
  try {
    return constraint === undefined ? [{}] : await formatNamed(format).parseConstraint(constraint);
  } catch (error) {
    throw error instanceof SyntaxError ? badSpec(`The version cannot be read: ${messageOf(error)}`) : error;
  }
}

/** An SDK stays with its provider, and needs a choice where two offer it. Other units form one pool. */
function fromOneProvider({ catalog, pool, installed }: Scope, id: string, wanted: Provider | undefined): Candidate[] {
  const everywhere = pool.withId(id);
  if (everywhere.length === 0) throw unknownId(catalog, id);
  const url =
    wanted?.url ??
    installed.find(({ unit, provider }) => unit.id === id && unit.sdk && provider !== NO_PROVIDER)?.provider;
  const copies = everywhere.filter(({ provider }) => provider === (url ?? provider) || provider === NO_PROVIDER);
  const names = unique(
    everywhere
      .filter(({ provider }) => provider !== NO_PROVIDER)
      .map(({ provider }) => catalog.providerAt(provider)?.name ?? provider),
  );
  if (copies.length === 0) {
    throw new SdkError('NOT_FOUND', `${wanted!.name} does not offer ${id}`, {
      hint: `It is offered by ${listSome(names)}.`,
    });
  }
  if (url || names.length <= 1 || !copies.some(({ unit }) => unit.sdk)) return copies;
  throw new SdkError('AMBIGUOUS_PROVIDER', `${id} is offered by ${listSome(names, 10)}`, {
    hint: `Choose one: add ${listSome(
      names.map((name) => `--provider ${quoteForShell(name)}`),
      3,
      'or',
    )}.`,
  });
}

function channelHint({ providers }: Catalog, id: string): string[] {
  const channel = providers.map(({ units }) => units.laterChannelOf(id)).find(Boolean);
  return channel ? [`The ${channel} channel has more of it; add --channel ${channel}.`] : [];
}

function unknownId(catalog: Catalog, id: string): SdkError {
  if (catalog.providers.length === 0 && catalog.failures.length > 0) return catalog.failures[0].error;
  const listed = catalog.providers.flatMap(({ units }) => units.listed());
  const byName = listed.filter(({ name }) => name?.toLowerCase() === id.toLowerCase()).map((unit) => unit.id);
  const nearListed = unique([
    ...byName,
    ...nearNames(
      id,
      listed.map((unit) => unit.id),
    ),
  ]);
  const near =
    nearListed.length > 0
      ? nearListed
      : nearNames(
          id,
          catalog.providers.flatMap(({ units }) => [...units.ids()]),
        );
  const advice = [
    ...channelHint(catalog, id),
    near.length > 0 && `Did you mean ${listSome(near, 3, 'or')}?`,
    skippedSourceHint(catalog),
    catalog.sources.length === 0 && 'No source has been added yet. Add one with `sdkctl source add URL`.',
  ].filter(Boolean);
  return new SdkError('NOT_FOUND', `No source offers ${id}`, {
    hint: advice.join(' ') || '`sdkctl list` shows what is on offer.',
  });
}

export function skippedSourceHint({ failures }: Catalog): string | undefined {
  const skipped = failures.filter(({ stale }) => !stale);
  const first = skipped.find(({ error }) => error.exitCode === 5) ?? skipped.at(0);
  return first && `${first.name} was skipped, and may have it. ${first.error.hint}`;
}
