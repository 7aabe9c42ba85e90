/** Reads and checks `sdk.toml`. */
import fs from 'node:fs';
import path from 'node:path';
import { staysInside } from '../../../shared/archive/confined-folder.js';
import { messageOf, type SdkError } from '../../../shared/errors.js';
import { statIfPresent } from '../../../shared/files/files.js';
import { parseConstraint, parseReleaseVersion } from '../../../shared/formats/p2/versions/constraint.js';
import { toPlatform } from '../../../shared/model/platform.js';
import type { VersionRange } from '../../../shared/model/range.js';
import type { Version } from '../../../shared/model/version.js';
import { webLink } from '../../../shared/net/urls.js';
import { decodeText, encodingGuessNote } from '../../../shared/text/decode.js';
import { readToml, type TomlTable } from '../../../shared/text/toml.js';
import { listSome } from '../../../shared/text/wording.js';
import { objectionToVariable } from '../../shell/variable-names.js';

/** A file or folder that the manifest names. */
export interface Input {
  path: string;
  /** As written. */
  name: string;
  /** An error at the line that names it. */
  mistake(message: string, hint: string): SdkError;
}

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

export interface Manifest {
  file: string;
  id: string;
  version: Version;
  name: string;
  provider?: string;
  description?: string;
  url?: string;
  category?: string;
  license?: string;
  level?: string;
  singleton: boolean;
  extension?: Input;
  bin: string[];
  env: [name: string, value: string][];
  requires: { id: string; range: VersionRange }[];
  payloads: Payload[];
}

const KEYS = [
  'id',
  'version',
  'name',
  'provider',
  'description',
  'url',
  'category',
  'license',
  'level',
  'singleton',
  'extension',
  'bin',
  'env',
  'requires',
  'payload',
];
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
export const ID_PATTERN = /^[A-Za-z0-9]([\w-]|\.(?=[\w-])){0,119}$/;

export function readManifest(file: string, label: string, warn: (message: string) => void): Manifest {
  const toml = readToml(file, label, warn);
  toml.allowOnly(KEYS);
  const reader = new ManifestReader(path.dirname(file), warn);
  const id = toml.requiredText('id', 'acme.nova.sdk');
  const [url, level] = [toml.text('url'), toml.text('level')];
  if (!ID_PATTERN.test(id))
    throw toml.mistake(
      'id',
      `"${id}" cannot be an id`,
      'Use letters, digits, dashes and single dots, as in "acme.nova.sdk".',
    );
  if (url && !webLink(url))
    throw toml.mistake('url', 'url is not an http(s) address', 'Write it in full, as in "https://acme.example/nova".');
  // A blank level must not quietly publish an SDK to everyone.
  if (toml.has('level') && !/^[A-Za-z0-9][\w.-]{0,63}$/.test(level ?? '')) {
    throw toml.mistake(
      'level',
      `"${level ?? ''}" cannot be a level`,
      'Use letters, digits, dots and dashes, as in "partner", or remove the line.',
    );
  }
  const bin = toml.texts('bin').map((folder) => folder.trim().replaceAll('\\', '/'));
  if (!bin.every(staysInside))
    throw toml.mistake('bin', 'bin leads outside the SDK’s folder', 'Name folders inside it, as in ["bin"].');
  return {
    file,
    id,
    version: readVersion(toml),
    name: toml.text('name') ?? id,
    provider: toml.text('provider'),
    description: toml.text('description'),
    url,
    category: toml.text('category'),
    license: reader.license(toml),
    level,
    singleton: toml.flag('singleton') ?? true,
    extension: reader.extension(toml),
    bin,
    env: readVariables(toml.table('env')),
    requires: readRequirements(toml.table('requires')),
    payloads: reader.payloads(toml),
  };
}

function readVersion(toml: TomlTable): Version {
  const text = toml.requiredText('version', '1.0.0');
  const version = parseReleaseVersion(text);
  if (version && version.key !== '') return version;
  throw toml.mistake(
    'version',
    `"${text}" cannot be a version`,
    'Use semver, as in "4.2.0" or "4.2.0-rc.1", or OSGi’s four parts, as in "4.2.0.v20250101". It must be above 0.0.0.',
  );
}

function readVariables(env: TomlTable): Manifest['env'] {
  return env
    .keys()
    .sort()
    .map((name) => {
      const objection = objectionToVariable(name);
      if (!objection) return [name, env.text(name) ?? ''];
      throw env.mistake(
        name,
        `"${name}" cannot be set as a variable: ${objection}`,
        'Use a name of your own in capitals, such as NOVA_HOME. Folders for PATH go into bin.',
      );
    });
}

function readRequirements(requires: TomlTable): Manifest['requires'] {
  return requires
    .keys()
    .sort()
    .map((id) => {
      const text = requires.text(id) ?? '*';
      try {
        const ranges = parseConstraint(text);
        if (ranges.length === 1) return { id, range: ranges[0] };
        throw new SyntaxError(
          `"${text}" is ${ranges.length === 0 ? 'an empty range' : 'several ranges, and p2 has only one'}`,
        );
      } catch (error) {
        if (!(error instanceof SyntaxError)) throw error;
        throw requires.mistake(
          id,
          `the requirement on ${id} cannot be used: ${messageOf(error)}`,
          'Write one range, as in "^3.1", "[3.1,4)" or "*".',
        );
      }
    });
}

class ManifestReader {
  constructor(
    private readonly folder: string,
    private readonly warn: (message: string) => void,
  ) {}

  license(toml: TomlTable): string | undefined {
    if (!toml.has('license')) return undefined;
    const input = this.input(toml, 'license', 'file');
    const bytes = fs.readFileSync(input.path);
    const text = decodeText(bytes, () => this.warn(encodingGuessNote(input.name))).trim();
    if (text && !text.includes('\0') && !/^(%PDF|\{\\rtf)/.test(text)) return text;
    throw input.mistake(
      `${input.name} ${text ? 'is not plain text' : 'is empty'}`,
      'The license is shown in a terminal, so it must be a text file.',
    );
  }

  extension(toml: TomlTable): Input | undefined {
    const input = toml.has('extension') ? this.input(toml, 'extension', 'folder') : undefined;
    if (!input || statIfPresent(path.join(input.path, 'sdkctl-extension.json'))) return input;
    throw input.mistake(`${input.name} holds no sdkctl-extension.json`, 'Add that file, or remove the line.');
  }

  payloads(toml: TomlTable): Payload[] {
    const tables = toml.tables('payload');
    if (tables.length === 0 && !toml.has('requires') && !toml.has('extension')) {
      throw toml.mistake(
        'payload',
        'there is nothing to install',
        'Add a [[payload]] table with archive, folder, plugins or installer.',
      );
    }
    const payloads = tables.map((table) => this.payload(table));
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

  private payload(table: TomlTable): Payload {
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
      const inputs = table.texts('plugins').map((name) => this.input(table, 'plugins', 'file or folder', name));
      if (inputs.length === 0) throw table.mistake('plugins', 'plugins is empty', 'Name at least one jar.');
      return { ...platform, kind, inputs };
    }
    const input = this.input(table, kind, kind === 'folder' ? 'folder' : 'file');
    if (kind !== 'installer') return { ...platform, kind, input };
    return {
      ...platform,
      kind,
      input,
      args: table.texts('args'),
      uninstaller: this.uninstaller(table),
      uninstallArgs: table.texts('uninstallArgs'),
    };
  }

  private uninstaller(table: TomlTable): Input | string | undefined {
    const name = table.text('uninstaller')?.replaceAll('\\', '/');
    if (name === undefined && table.has('uninstallArgs'))
      throw table.mistake('uninstallArgs', 'there is no uninstaller to take these', 'Add uninstaller = "…".');
    if (name === undefined) return undefined;
    const inFolder = name.replace(/^\$\{installFolder\}\//, '');
    if (inFolder === name && (statIfPresent(path.resolve(this.folder, name)) || !staysInside(name)))
      return this.input(table, 'uninstaller', 'file');
    if (!staysInside(inFolder))
      throw table.mistake('uninstaller', 'the uninstaller lies outside the SDK’s folder', 'Name a file inside it.');
    if (inFolder === name)
      this.warn(
        `${name} is not beside the manifest, so the installer must put it into the SDK's folder. Write "\${installFolder}/${name}" to say so.`,
      );
    return inFolder;
  }

  private input(
    table: TomlTable,
    key: string,
    wanted: 'file' | 'folder' | 'file or folder',
    name = table.requiredText(key, 'path'),
  ): Input {
    const file = path.resolve(this.folder, name.trim().replaceAll('\\', '/'));
    const mistake = (message: string, hint: string): SdkError => table.mistake(key, message, hint);
    const stats = statIfPresent(file, fs.statSync);
    if (!stats)
      throw mistake(`${name} does not exist`, `Paths are relative to the manifest, so it was looked for at ${file}.`);
    if (!wanted.includes(stats.isDirectory() ? 'folder' : 'file'))
      throw mistake(`${name} is not a ${wanted}`, `${key} names a ${wanted}.`);
    return { path: file, name, mistake };
  }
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
