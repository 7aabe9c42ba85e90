/** Reads and checks `sdk.toml`. */
import fs from 'node:fs';
import path from 'node:path';
import { staysInside } from '../../../shared/archive/resolve-inside.js';
import { messageOf } from '../../../shared/errors.js';
import { statIfPresent } from '../../../shared/files/files.js';
import { parseConstraint, parseReleaseVersion } from '../../../shared/formats/p2/versions/constraint.js';
import type { VersionRange } from '../../../shared/model/range.js';
import type { Version } from '../../../shared/model/version.js';
import { webLink } from '../../../shared/net/urls.js';
import { decodeText, encodingGuessNote } from '../../../shared/text/decode.js';
import { readToml, type TomlTable } from '../../../shared/text/toml.js';
import { objectionToVariable } from '../../shell/variable-names.js';
import { readInput, type Input, type ManifestReading } from './inputs.js';
import { readPayloads, type Payload } from './payloads.js';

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
  exclude: string[];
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
  'exclude',
  'bin',
  'env',
  'requires',
  'payload',
];
export const ID_PATTERN = /^[A-Za-z0-9]([\w-]|\.(?=[\w-])){0,119}$/;

export function readManifest(file: string, label: string, warn: (message: string) => void): Manifest {
  const toml = readToml(file, label, warn);
  toml.allowOnly(KEYS);
  const reading = { folder: path.dirname(file), warn };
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
    license: readLicense(reading, toml),
    level,
    singleton: toml.flag('singleton') ?? true,
    extension: readExtensionFolder(reading, toml),
    exclude: toml.texts('exclude').map((pattern) => pattern.trim().replaceAll('\\', '/')),
    bin,
    env: readVariables(toml.table('env')),
    requires: readRequirements(toml.table('requires')),
    payloads: readPayloads(reading, toml),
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

function readLicense(reading: ManifestReading, toml: TomlTable): string | undefined {
  if (!toml.has('license')) return undefined;
  const input = readInput(reading, toml, 'license', 'file');
  const bytes = fs.readFileSync(input.path);
  const text = decodeText(bytes, () => reading.warn(encodingGuessNote(input.name))).trim();
  if (text && !text.includes('\0') && !/^(%PDF|\{\\rtf)/.test(text)) return text;
  throw input.mistake(
    `${input.name} ${text ? 'is not plain text' : 'is empty'}`,
    'The license is shown in a terminal, so it must be a text file.',
  );
}

function readExtensionFolder(reading: ManifestReading, toml: TomlTable): Input | undefined {
  const input = toml.has('extension') ? readInput(reading, toml, 'extension', 'folder') : undefined;
  if (!input || statIfPresent(path.join(input.path, 'sdkctl-extension.json'))) return input;
  throw input.mistake(`${input.name} holds no sdkctl-extension.json`, 'Add that file, or remove the line.');
}
