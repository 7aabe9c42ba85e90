import { compareText } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { describePlatform, platformsFor } from '../../shared/model/platform.js';
import type { Channel } from '../../shared/model/unit.js';
import type { Caller } from '../access/callers.js';
import { secretsKeptFrom, UNNAMED, type Secret } from '../access/secrets.js';
import { catalogUnits, clearanceOf } from '../access/visibility.js';
import type { Database } from '../storage/tables.js';
import { readConsistently } from '../storage/transactions.js';
import type { UnitFacts } from './content.js';
import { SDK_COLUMNS, toFoundSdk, type FoundSdk } from './search.js';

const MOST_VERSIONS = 200;
const MOST_DEVICES = 500;

/** All but `versions` is of the version that a search shows. */
export interface SdkDetails extends FoundSdk {
  versions: { version: string; platforms: string[]; channel: Channel }[];
  requires: string[];
  licenses: { id: string; text: string }[];
  /** The first of `deviceCount`. */
  devices: string[];
  deviceCount: number;
}

export function describeSdk(
  db: Database,
  caller: Caller,
  { provider, id }: { provider: string; id: string },
): Promise<SdkDetails> {
  return readConsistently(db, async (snapshot) => {
    const rows = await catalogUnits(snapshot, caller)
      .where('providers.name', '=', provider)
      .where('units.id', '=', id)
      .select([...SDK_COLUMNS, 'providers.name as provider', 'units.version_key', 'units.facts', 'units.secrets'])
      .orderBy('units.position')
      .limit(MOST_VERSIONS)
      .execute();
    if (rows.length === 0)
      throw new SdkError('NOT_FOUND', `${provider} lists no SDK ${id} that you may see`, {
        hint: 'Sign in, or search the catalog.',
      });
    const [shown] = rows;
    const { requires, licenses } = factsOf(shown);
    const secrets = secretsKeptFrom(await clearanceOf(snapshot, caller, shown.provider_id), shown.secrets);
    const devices = await snapshot
      .selectFrom('devices')
      .select('name')
      .where('provider_id', '=', shown.provider_id)
      .where('unit_position', '=', shown.position)
      .execute();
    return {
      ...toFoundSdk(shown),
      versions: rows
        .toSorted((a, b) => compareText(b.version_key, a.version_key))
        .map((row) => ({ version: row.version, platforms: platformsOf(factsOf(row)), channel: row.channel })),
      requires: withoutSecrets(requires, secrets),
      licenses: await Promise.all(licenses.map((license) => withText(snapshot, shown.provider_id, license))),
      devices: devices
        .map(({ name }) => name)
        .sort(compareText)
        .slice(0, MOST_DEVICES),
      deviceCount: devices.length,
    };
  });
}

function factsOf({ facts }: { facts: string | null }): UnitFacts {
  return JSON.parse(facts!) as UnitFacts;
}

function withoutSecrets(requires: string[], secrets: Secret[]): string[] {
  const isSecret = (text: string): boolean =>
    secrets.some(({ matcher }) => matcher === text.replace(/ \((optional|conflict)\)$/, ''));
  return [
    ...requires.filter((text) => !isSecret(text)),
    ...(secrets.some(({ isNeeded }) => isNeeded) ? [UNNAMED] : []),
  ];
}

function platformsOf({ filter }: UnitFacts): string[] {
  return filter ? platformsFor(filter).map(describePlatform) : [];
}

async function withText(
  db: Database,
  providerId: string,
  { id, digest }: UnitFacts['licenses'][number],
): Promise<SdkDetails['licenses'][number]> {
  const { text } = await db
    .selectFrom('licenses')
    .select('text')
    .where('provider_id', '=', providerId)
    .where('digest', '=', digest)
    .executeTakeFirstOrThrow();
  return { id, text };
}
