/** Replaces each unit that only stands for the versions of its id by those versions, which cost a request each. */
import pLimit from 'p-limit';
import { groupBy, unique } from '../../shared/collections.js';
import { hasCode, SdkError, toSdkError } from '../../shared/errors.js';
import { withScratchFolder } from '../../shared/files/files.js';
import type { RepositoryFormat } from '../../shared/formats/format.js';
import { RecordedReading } from '../../shared/formats/recorded-reading.js';
import { LIMITS } from '../../shared/limits.js';
import { compareUnits, type Unit } from '../../shared/model/unit.js';
import { IndexFetcher } from '../../shared/net/index-fetcher.js';
import type { Network } from '../../shared/net/network.js';
import { displayUrl, isRemote } from '../../shared/net/urls.js';
import { count, listSome } from '../../shared/text/wording.js';
import type { Store } from '../storage/store.js';
import type { Content } from './content.js';

type Details = Content['details'][number];

export interface Expansion {
  units: Unit[];
  details: Details[];
  /** Sums up what could not be read, and is to be tried again. */
  warning?: string;
}

const PARALLEL_REQUESTS = 12;
/** A silent host would otherwise cost one timeout for each of its SDKs. */
const TIMEOUTS_IN_A_ROW = 3;

export class DetailsReader {
  private readonly limit = pLimit(PARALLEL_REQUESTS);
  /** By host. */
  private readonly timeouts = new Map<string, SdkError[]>();
  private readonly failures: { id: string; error: SdkError }[] = [];
  private requests = 0;

  constructor(
    private readonly store: Store,
    private readonly network: Network,
    private readonly format: RepositoryFormat,
  ) {}

  async expand(providerId: string, units: Unit[]): Promise<Expansion> {
    const standIns = units.filter((unit) => unit.details);
    if (standIns.length === 0) return { units, details: [] };
    const stored = await this.store.db
      .selectFrom('details')
      .select(['id', 'version_key', 'units'])
      .where('provider_id', '=', providerId)
      .execute();
    const storedById = groupBy(stored, ({ id }) => id);
    const details = await Promise.all(standIns.map((unit) => this.detailsOf(unit, storedById.get(unit.id)?.[0])));
    return {
      units: [
        ...units.filter((unit) => !unit.details),
        ...standIns.flatMap((unit, index) => versionsOf(unit, details[index])),
      ],
      details: details.filter((each) => each !== undefined),
      warning: this.summary(),
    };
  }

  /** After a failure, what was stored is kept. Its version is not the index's, so the next reading tries again. */
  private async detailsOf(standIn: Unit, stored: Details | undefined): Promise<Details | undefined> {
    const { id, version } = standIn;
    if (stored?.version_key === version.key) return stored;
    try {
      return { id, version_key: version.key, units: JSON.stringify(await this.limit(() => this.read(standIn))) };
    } catch (error) {
      if (hasCode(error, 'CANCELLED')) throw error;
      this.failures.push({ id, error: toSdkError(error) });
      return stored;
    }
  }

  private async read(standIn: Unit): Promise<Unit[]> {
    const url = standIn.details!;
    const unusable = (reason: string): SdkError => new SdkError('BAD_INPUT', reason, { hint: 'Tell the provider.' });
    if (!isRemote(url)) throw unusable(`${standIn.id} is described at an address that is not http(s)`);
    const { host } = new URL(url);
    const timeouts = this.timeouts.get(host) ?? [];
    if (timeouts.length >= TIMEOUTS_IN_A_ROW) throw timeouts[0];
    if (++this.requests > LIMITS.compositeChildren)
      throw unusable(`One reading takes at most ${LIMITS.compositeChildren} descriptions`);
    try {
      const units = await withScratchFolder(this.store.scratch, (scratch) =>
        this.format.readDetails!(standIn, new RecordedReading(new IndexFetcher(this.network, scratch))),
      );
      this.timeouts.delete(host);
      const own = units.filter(({ id }) => id === standIn.id);
      if (own.length === 0) throw unusable(`${displayUrl(url)} has no version of ${standIn.id}`);
      return own.sort(compareUnits);
    } catch (error) {
      if (hasCode(error, 'TIMEOUT')) this.timeouts.set(host, [...(this.timeouts.get(host) ?? []), error]);
      throw error;
    }
  }

  private summary(): string | undefined {
    if (this.failures.length === 0) return undefined;
    const failures = this.failures.toSorted((a, b) => a.id.localeCompare(b.id));
    const ids = unique(failures.map(({ id }) => id));
    return `Could not read the versions and devices of ${count(ids.length, 'SDK')} (${listSome(ids)}). For ${ids[0]}: ${failures[0].error.message}`;
  }
}

/** An index may deprecate an SDK without a new version. One that could not be read keeps the devices that it had. */
function versionsOf(standIn: Unit, details: Details | undefined): Unit[] {
  if (!details) return [standIn];
  const units = JSON.parse(details.units) as Unit[];
  // A description names the devices of one release, which is not always the highest, and a search shows the highest.
  const devices = units.find((unit) => unit.devices?.length)?.devices;
  if (details.version_key !== standIn.version.key) return [{ ...standIn, devices }];
  return units
    .with(0, { ...units[0], devices })
    .map((unit) => ({ ...unit, deprecated: unit.deprecated ?? standIn.deprecated }));
}
