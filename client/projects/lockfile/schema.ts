/** The shape of `sdkctl.lock`. People merge and edit it, so it is checked before anything acts on it. */
import { Type, type TProperties, type TSchema } from 'typebox';
import { Value } from 'typebox/value';
import type { Digest } from '../../../shared/model/artifact.js';
import type { License } from '../../../shared/model/license.js';
import type { Unit } from '../../../shared/model/unit.js';
import type { SourceAddress } from '../../home/sources.js';

export const LOCK_FORMAT = 1;

export interface LockedArtifact extends Pick<Unit['artifacts'][number], 'key' | 'fileName' | 'place'> {
  urls: string[];
  size?: number;
  /** Absent only in memory, until the file has been fetched. */
  sha256?: string;
  /** The repository's own checksum, if it is another kind. */
  published?: Digest;
}

export interface LockedUnit {
  /** `id version`, numbered where that is not enough. */
  name: string;
  id: string;
  version: string;
  provider: string;
  providerName: string;
  source?: SourceAddress;
  format: string;
  /** Digests. */
  licenses: string[];
  artifacts: LockedArtifact[];
  /** The rest of the unit, so that no index is needed. */
  metadata: Omit<Unit, 'id' | 'licenses' | 'artifacts'>;
}

/** Units go by their `name`. */
export interface LockedFolder {
  unit: string;
  /** The project file names it. */
  asked?: boolean;
  uses?: string[];
  parts?: string[];
}

export interface LockedPlatform {
  name: string;
  /** Further filter keys. */
  keys?: Record<string, string>;
  sdk?: LockedFolder[];
}

export interface LockDocument {
  format: number;
  platform?: LockedPlatform[];
  unit?: LockedUnit[];
  license?: License[];
}

const { Array: list, Optional: maybe, Object: table, Union: either } = Type;
const [text, flag] = [Type.String(), Type.Boolean()];
const texts = list(text);
const sha256 = Type.String({ pattern: '^[0-9a-f]{64}$' });
const version = table({ text, key: text });
const location = table({ base: Type.Enum(['folder', 'artifact', 'previous', 'outside']), path: text });
const template = list(either([text, table({ base: Type.Enum(['folder', 'artifact']) })]));
const action = (types: string[], fields: TProperties): TSchema => table({ type: Type.Enum(types), ...fields });

const actions = list(
  either([
    action(['unpack'], {
      source: location,
      target: location,
      prefix: maybe(text),
      include: maybe(texts),
      exclude: maybe(texts),
    }),
    action(['copy'], { source: location, target: location }),
    action(['chmod'], { target: location, permissions: text }),
    action(['link'], { target: location, pointsTo: either([text, location]) }),
    action(['mkdir', 'rmdir', 'remove'], { target: location }),
    action(['run'], { program: location, args: list(template) }),
    action(['notice'], { text }),
    action(['skipped'], { name: text }),
    action(['unknown'], { reason: text }),
  ]),
);
const matcher = either([
  table({ namespace: text, name: text, range: table({ min: maybe(version), max: maybe(version) }) }),
  table({ namespace: text, where: text }),
  table({ condition: table({}) }),
]);
const artifact = table({
  key: text,
  fileName: Type.String({ pattern: '^(?!\\.\\.?$)[^/\\\\]+$' }),
  place: maybe(table({ path: text })),
  urls: list(text, { minItems: 1 }),
  size: maybe(Type.Integer({ minimum: 0 })),
  sha256,
  published: maybe(
    table({ algorithm: Type.Enum(['sha512', 'sha1', 'md5']), hex: Type.String({ pattern: '^[0-9a-f]+$' }) }),
  ),
});
const metadata = table({
  version,
  name: maybe(text),
  description: maybe(text),
  url: maybe(Type.String({ pattern: '^https?:' })),
  category: maybe(text),
  singleton: flag,
  provides: list(table({ namespace: text, name: text, version })),
  requires: list(matcher),
  hosts: maybe(list(matcher)),
  install: actions,
  configure: actions,
  uninstall: actions,
  extension: maybe(text),
  place: maybe(text),
  native: maybe(text),
  scope: maybe(text),
  deprecated: maybe(text),
  shell: maybe(table({ bin: texts, variables: Type.Record(text, template) })),
});
const folder = table({ unit: text, asked: maybe(flag), uses: maybe(texts), parts: maybe(texts) });
const unit = table({
  name: text,
  id: text,
  version: text,
  provider: text,
  providerName: text,
  source: maybe(table({ url: text, artifactsUrl: maybe(text) })),
  format: text,
  licenses: list(sha256),
  artifacts: list(artifact),
  metadata,
});
const document = table({
  format: Type.Literal(LOCK_FORMAT),
  platform: maybe(list(table({ name: text, keys: maybe(Type.Record(text, text)), sdk: maybe(list(folder)) }))),
  unit: maybe(list(unit)),
  license: maybe(list(table({ id: text, digest: sha256, text, url: maybe(text) }))),
});

/** What is wrong with a parsed lockfile, if anything. */
export function shapeFault(parsed: unknown): string | undefined {
  if (Value.Check(document, parsed)) return undefined;
  const [{ instancePath, message }] = Value.Errors(document, parsed);
  return `${instancePath.slice(1) || 'it'} ${message}`;
}
