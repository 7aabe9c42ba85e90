/** Turns `sdkctl.lock` into installations. Folders' paths are never taken from it, but worked out here. */
import path from 'node:path';
import { parse, TomlError } from 'smol-toml';
import { hasCode, messageOf, refuseNewerFormat, SdkError } from '../../../shared/errors.js';
import { readIfPresent } from '../../../shared/files/files.js';
import { formatNamed } from '../../../shared/formats/formats.js';
import type { License } from '../../../shared/model/license.js';
import { withPlatform } from '../../../shared/model/platform.js';
import { decodeText } from '../../../shared/text/decode.js';
import type { Installation, Records, UnitRecord } from '../../home/profile.js';
import { assemble } from '../../install/planning/pin.js';
import { absoluteAddress } from '../addresses.js';
import { LOCK_FILE } from '../find.js';
import { licenseFault } from './licenses.js';
import { LOCK_FORMAT, shapeFault, type LockDocument, type LockedUnit } from './schema.js';

/** Undefined if the project has no lockfile. */
export function readLock(folder: string, records: Records): Installation[] | undefined {
  const file = path.join(folder, LOCK_FILE);
  const bytes = readIfPresent(file);
  if (!bytes) return undefined;
  try {
    const text = decodeText(bytes);
    if (/^(<{7}|>{7}) /m.test(text)) throw new SyntaxError('it holds the markers of a merge conflict');
    // A later format need not be readable by this one's rules.
    refuseNewerFormat(file, Number(/^format\s*=\s*(\d+)/m.exec(text)?.[1] ?? 0), LOCK_FORMAT);
    const document = parse(text);
    const fault = shapeFault(document) ?? licenseFault(document as unknown as LockDocument);
    if (fault) throw new SyntaxError(fault);
    return fromDocument(folder, document as unknown as LockDocument, records);
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof TomlError || hasCode(error, 'BAD_USAGE'))) throw error;
    const reason = error instanceof TomlError ? `line ${error.line} is not valid TOML` : messageOf(error);
    throw new SdkError('BAD_INPUT', `${file} is damaged: ${reason}`, {
      hint: 'Restore it from version control. Or delete it and run `sdkctl lock`, which takes the newest versions that fit.',
    });
  }
}

/** For text that was made just now, in which a checksum may still be missing. */
export function readOwnLock(folder: string, text: string, records: Records): Installation[] {
  return fromDocument(folder, parse(text) as unknown as LockDocument, records);
}

function fromDocument(folder: string, document: LockDocument, records: Records): Installation[] {
  const licenses = new Map(document.license?.map((license) => [license.digest, license]));
  const digests = new Map(document.unit?.map((unit) => [unit.name, records.add(toRecord(folder, unit, licenses))]));
  const byRecord = new Map([...digests.values()].map((digest) => [records.get(digest), digest]));
  return (document.platform ?? []).map(({ name, keys, sdk = [] }) => {
    const find = (unit: string): UnitRecord => records.get(digests.get(unit) ?? missing(`the unit ${unit}`));
    const layouts = sdk.map(({ unit, asked = false, parts = [], uses = [] }) => ({
      owner: find(unit),
      isRoot: asked,
      parts: parts.map(find),
      uses: uses.map((used) => (sdk.some((each) => each.unit === used) ? find(used) : missing(`${used} for ${name}`))),
    }));
    return assemble(layouts, byRecord, records, { ...withPlatform({}, name), ...keys });
  });
}

function missing(what: string): never {
  throw new SyntaxError(`it refers to ${what}, and lacks it`);
}

function toRecord(folder: string, locked: LockedUnit, licenses: Map<string, License>): UnitRecord {
  const { id, metadata, artifacts, source } = locked;
  if (locked.version !== metadata.version.text) throw new SyntaxError(`the version of ${id} was edited`);
  const address = (text: string): string => absoluteAddress(folder, text);
  return {
    unit: {
      ...metadata,
      id,
      licenses: locked.licenses.map((digest) => licenses.get(digest) ?? missing(`the license ${digest}`)),
      artifacts: artifacts.map(({ key, fileName, place }) => ({ key, fileName, place })),
    },
    provider: address(locked.provider),
    providerName: locked.providerName,
    source: source && { url: address(source.url), artifactsUrl: source.artifactsUrl && address(source.artifactsUrl) },
    format: formatNamed(locked.format).name,
    downloads: artifacts.map(({ urls, size, sha256, published }) => ({
      urls: urls.map(address),
      size,
      ...(sha256
        ? { sha256, digest: { algorithm: 'sha256', hex: sha256 }, locked: { published } }
        : { digest: published }),
    })),
  };
}
