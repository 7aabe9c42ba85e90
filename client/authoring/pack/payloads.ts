/** The `[[payload]]` tables of `sdk.toml`. */
import path from 'node:path';
import { staysInside } from '../../../shared/archive/resolve-inside.js';
import { statIfPresent } from '../../../shared/files/files.js';
import { toPlatform } from '../../../shared/model/platform.js';
import type { TomlTable } from '../../../shared/text/toml.js';
import { listSome } from '../../../shared/text/wording.js';
import { readInput, type Input, type ManifestReading } from './inputs.js';

export type Payload = { os?: string; arch?: string } & (
  | { kind: 'archive' | 'folder'; input: Input }
  | { kind: 'plugins'; inputs: Input[] }
  | {
      kind: 'installer';
      input: Input;
      args: string[];
      /** A file to ship, or the name of one that the installer puts into the SDK's folder. */
      uninstaller?: Input | string;
      uninstallArgs: string[];
    }
);

const PAYLOAD_KINDS = ['archive', 'folder', 'plugins', 'installer'] as const;
const INSTALLER_KEYS = ['args', 'uninstaller', 'uninstallArgs'];
const PLATFORM_VALUES = {
  os: ['linux', 'macosx', 'win32', 'freebsd', 'solaris', 'aix', 'hpux', 'qnx'],
  arch: [
    'x86_64',
    'aarch64',
    'x86',
    'arm',
    'riscv64',
    'ppc64le',
    'ppc64',
    'ppc',
    's390x',
    's390',
    'sparc',
    'ia64',
    'loongarch64',
  ],
};

export function readPayloads(reading: ManifestReading, toml: TomlTable): Payload[] {
  const tables = toml.tables('payload');
  if (tables.length === 0 && !toml.has('requires') && !toml.has('extension')) {
    throw toml.mistake(
      'payload',
      'there is nothing to install',
      'Add a [[payload]] table with archive, folder, plugins or installer.',
    );
  }
  const payloads = tables.map((table) => readPayload(reading, table));
  const repeated = payloads.findIndex(({ os, arch }, index) =>
    payloads.slice(0, index).some((other) => other.os === os && other.arch === arch),
  );
  if (repeated < 0) return payloads;
  throw tables[repeated].mistake(
    '',
    'an earlier payload is for the same platform',
    'Give each payload its own os and arch, or merge the two.',
  );
}

function readPayload(reading: ManifestReading, table: TomlTable): Payload {
  table.allowOnly(['os', 'arch', ...PAYLOAD_KINDS, ...INSTALLER_KEYS]);
  const kinds = PAYLOAD_KINDS.filter((kind) => table.has(kind));
  const [kind] = kinds;
  if (kinds.length !== 1) {
    throw table.mistake(
      kinds[1] ?? '',
      `this payload has ${kinds.length === 0 ? 'no content' : `both ${listSome([...kinds])}`}`,
      'Give exactly one of archive, folder, plugins and installer.',
    );
  }
  const stray = kind !== 'installer' && INSTALLER_KEYS.find((key) => table.has(key));
  if (stray)
    throw table.mistake(
      stray,
      `${stray} belongs to an installer`,
      'Remove the line, or make this payload an installer.',
    );
  const platform = { os: platformValue(table, 'os'), arch: platformValue(table, 'arch') };
  if (kind === 'plugins') {
    const inputs = table.texts('plugins').map((name) => readInput(reading, table, 'plugins', 'file or folder', name));
    if (inputs.length === 0) throw table.mistake('plugins', 'plugins is empty', 'Name at least one jar.');
    return { ...platform, kind, inputs };
  }
  const input = readInput(reading, table, kind, kind === 'folder' ? 'folder' : 'file');
  if (kind !== 'installer') return { ...platform, kind, input };
  return {
    ...platform,
    kind,
    input,
    args: table.texts('args'),
    uninstaller: readUninstaller(reading, table),
    uninstallArgs: table.texts('uninstallArgs'),
  };
}

function readUninstaller(reading: ManifestReading, table: TomlTable): Input | string | undefined {
  const name = table.text('uninstaller')?.replaceAll('\\', '/');
  if (name === undefined && table.has('uninstallArgs'))
    throw table.mistake('uninstallArgs', 'there is no uninstaller to take these', 'Add uninstaller = "…".');
  if (name === undefined) return undefined;
  const inFolder = name.replace(/^\$\{installFolder\}\//, '');
  if (inFolder === name && (statIfPresent(path.resolve(reading.folder, name)) || !staysInside(name)))
    return readInput(reading, table, 'uninstaller', 'file');
  if (!staysInside(inFolder))
    throw table.mistake('uninstaller', 'the uninstaller lies outside the SDK’s folder', 'Name a file inside it.');
  if (inFolder === name)
    reading.warn(
      `${name} is not beside the manifest, so the installer must put it into the SDK's folder. Write "\${installFolder}/${name}" to say so.`,
    );
  return inFolder;
}

function platformValue(table: TomlTable, key: 'os' | 'arch'): string | undefined {
  const text = table.text(key)?.toLowerCase();
  const value = text && toPlatform({ os: text, arch: text })[key];
  if (!value || PLATFORM_VALUES[key].includes(value)) return value;
  throw table.mistake(
    key,
    `${key} cannot be "${text}"`,
    `Use ${listSome(PLATFORM_VALUES[key], 20, 'or')}, or leave it out for any.`,
  );
}
