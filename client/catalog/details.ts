/** Reads the descriptions for which an index has only stand-ins, as a command comes to need them. */
import { remember, unique } from '../../shared/collections.js';
import { hasCode, toSdkError, type SdkError } from '../../shared/errors.js';
import { formatNamed } from '../../shared/formats/formats.js';
import type { UnitSummary } from '../../shared/model/unit.js';
import { runAll } from '../../shared/parallel.js';
import { count } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import type { Provider } from './catalog.js';
import type { IndexCache } from './index-cache.js';
import { toRecords } from './unit-records.js';

export interface Expansion {
  /** Also those of all that they may require. */
  deep?: boolean;
  /** A failure is thrown, and not just a warning. */
  strict?: boolean;
}

const PARALLEL_READINGS = 32;

export class Details {
  private readonly readings = new Map<string, Promise<SdkError | undefined>>();

  constructor(
    private readonly context: Context,
    private readonly cache: IndexCache,
  ) {}

  async expand(all: Provider[], ids: string[], { deep = true, strict = false }: Expansion): Promise<void> {
    const providers = all.filter(({ units }) => formatNamed(units.head.format).readDetails);
    const seen = new Set<string>();
    const failures: SdkError[] = [];
    for (let round = unique(ids); providers.length > 0 && round.length > 0;) {
      for (const id of round) seen.add(id);
      const standIns = providers.flatMap((provider) =>
        round
          .flatMap((id) => provider.units.withId(id))
          .flatMap(({ unit }) => (unit.details ? [{ provider, unit }] : [])),
      );
      const outcomes = await runAll(standIns, { atOnce: PARALLEL_READINGS, signal: this.context.signal }, (each) =>
        remember(this.readings, `${each.provider.url} ${each.unit.id}`, () => this.read(each.provider, each.unit)),
      );
      failures.push(...outcomes.filter((outcome) => outcome !== undefined));
      round = deep ? requiredBy(round, providers).filter((id) => !seen.has(id)) : [];
    }
    if (failures.length === 0) return;
    if (strict) throw failures[0];
    const more = failures.length > 1 ? `, as for ${count(failures.length - 1, 'other package')}` : '';
    this.context.report({ type: 'warning', message: `Skipped a description${more}: ${failures[0].message}` });
  }

  /** A description is read again only when the index gives another version. */
  private async read(provider: Provider, unit: UnitSummary): Promise<SdkError | undefined> {
    const format = formatNamed(provider.units.head.format);
    try {
      const { snapshot } = await this.cache.load(
        ['details', unit.details, unit.id, unit.version.text],
        provider,
        async (reader) => toRecords({ format: format.name, units: await format.readDetails!(unit, reader) }),
        { isLasting: /^https?:/.test(unit.details!) },
      );
      provider.units.expand(unit.id, snapshot);
      return undefined;
    } catch (error) {
      if (hasCode(error, 'CANCELLED')) throw error;
      return toSdkError(error);
    }
  }
}

function requiredBy(ids: string[], providers: Provider[]): string[] {
  const names = providers
    .flatMap(({ units }) => ids.flatMap((id) => units.withId(id)))
    .flatMap(({ unit }) => unit.requires.flatMap((need) => ('name' in need ? [need.name] : [])));
  return unique(
    providers.flatMap(({ units }) => names.flatMap((name) => units.withCapability(name))).map(({ unit }) => unit.id),
  );
}
