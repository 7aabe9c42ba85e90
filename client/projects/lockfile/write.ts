/** Writes `sdkctl.lock`: sorted, the same on every machine, and with no secret in it. */
import { compareText, groupBy, unique, uniqueBy } from '../../../shared/collections.js';
import { describePlatform, platformOf, toEnvironment } from '../../../shared/model/platform.js';
import { compareUnits, unitLabel } from '../../../shared/model/unit.js';
import { withoutSecrets } from '../../../shared/net/urls.js';
import { tomlTable } from '../../../shared/text/toml-write.js';
import type { Installation, Records, UnitRecord } from '../../home/profile.js';
import { portableAddress } from '../addresses.js';
import type { ProjectFile } from '../project-file.js';
import { LOCK_FORMAT, type LockDocument, type LockedPlatform, type LockedUnit } from './schema.js';

const HEADING =
  '# Written by sdkctl from sdkctl.toml. Commit it, and change it with `sdkctl use`, `lock` and `update`.';

export function recordDigestsOf(installations: Installation[]): string[] {
  const members = installations.flatMap(({ folders }) => folders.flatMap(({ owner, parts }) => [owner, ...parts]));
  return unique(members.map(({ record }) => record));
}

export function toDocument(project: ProjectFile, installations: Installation[], records: Records): LockDocument {
  const entries = recordDigestsOf(installations)
    .map((digest) => ({ digest, record: records.get(digest) }))
    .map((each) => ({ ...each, locked: toLockedUnit(project, each.record) }))
    .map((each) => ({ ...each, text: unitText(each.locked) }))
    .sort((a, b) => compareUnits(a.record.unit, b.record.unit) || compareText(a.text, b.text));
  const units: LockedUnit[] = [];
  const names = new Map<string, string>();
  for (const [label, alike] of groupBy(entries, ({ locked }) => locked.name)) {
    for (const [index, same] of [...groupBy(alike, ({ text }) => text).values()].entries()) {
      const name = index === 0 ? label : `${label} (${index + 1})`;
      units.push({ ...same[0].locked, name });
      for (const { digest } of same) names.set(digest, name);
    }
  }

  const named = (digests: string[]): string[] | undefined =>
    digests.length > 0 ? digests.map((digest) => names.get(digest)!) : undefined;
  const platforms = installations.map(({ environment, folders }): LockedPlatform => {
    const plain = toEnvironment(platformOf(environment));
    const keys = Object.entries(environment).filter(([key, value]) => plain[key] !== value);
    return {
      name: describePlatform(platformOf(environment)),
      keys: keys.length > 0 ? Object.fromEntries(keys.sort(([a], [b]) => compareText(a, b))) : undefined,
      sdk: folders.map(({ owner, isRoot, uses, parts }) => ({
        unit: names.get(owner.record)!,
        asked: isRoot || undefined,
        uses: named(uses),
        parts: named(parts.map(({ record }) => record)),
      })),
    };
  });
  const orderOf = ({ name, keys }: LockedPlatform): string => name + JSON.stringify(keys ?? {});
  const licenses = entries.flatMap(({ record }) => record.unit.licenses);
  return {
    format: LOCK_FORMAT,
    platform: platforms.sort((a, b) => compareText(orderOf(a), orderOf(b))),
    unit: units,
    license: uniqueBy(licenses, ({ digest }) => digest)
      .sort((a, b) => compareText(a.digest, b.digest))
      .map(({ id, digest, url, text }) => ({ id, digest, url: url && withoutSecrets(url), text })),
  };
}

function toLockedUnit(project: ProjectFile, record: UnitRecord): LockedUnit {
  const { unit, provider, providerName, source, format, downloads } = record;
  const { id, licenses, artifacts, ...metadata } = unit;
  const address = (url: string): string => portableAddress(project, withoutSecrets(url));
  return {
    name: unitLabel(unit),
    id,
    version: unit.version.text,
    provider: address(provider),
    providerName,
    source: source && { url: address(source.url), artifactsUrl: source.artifactsUrl && address(source.artifactsUrl) },
    format,
    licenses: licenses.map(({ digest }) => digest),
    artifacts: artifacts.map(({ key, fileName, place }, index) => {
      const { urls, size, digest, sha256, locked } = downloads[index];
      const published = locked?.published ?? (digest?.algorithm === 'sha256' ? undefined : digest);
      return { key, fileName, urls: unique(urls.map(address)), size, sha256, published, place };
    }),
    metadata: { ...metadata, url: metadata.url && withoutSecrets(metadata.url) },
  };
}

function unitText({ metadata, ...fields }: LockedUnit): string {
  const sorted = Object.entries(metadata).sort(([a], [b]) => compareText(a, b));
  return `${tomlTable('[[unit]]', fields)}\n${tomlTable('[unit.metadata]', Object.fromEntries(sorted))}`;
}

export function lockText({ format, platform = [], unit = [], license = [] }: LockDocument): string {
  return [
    tomlTable(HEADING, { format }),
    ...platform.flatMap(({ sdk = [], ...fields }) => [
      tomlTable('[[platform]]', fields),
      ...sdk.map((folder) => tomlTable('[[platform.sdk]]', folder)),
    ]),
    ...unit.map(unitText),
    ...license.map((each) => tomlTable('[[license]]', each)),
  ].join('\n');
}
