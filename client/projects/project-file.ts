/** Reads `sdkctl.toml`. It comes with a cloned project, so it is trusted no more than a repository is. */
import path from 'node:path';
import { uniqueBy } from '../../shared/collections.js';
import { hasCode, SdkError } from '../../shared/errors.js';
import { officialAddress } from '../../shared/formats/formats.js';
import { platformOf, withPlatform, type Platform } from '../../shared/model/platform.js';
import { toChannel, type Channel } from '../../shared/model/unit.js';
import { normalizeUrl, parseAddress, withoutIndexFile } from '../../shared/net/urls.js';
import { parseToml, type TomlTable } from '../../shared/text/toml.js';
import type { Context } from '../context.js';
import type { SourceAddress } from '../home/sources.js';
import { PROJECT_FILE } from './find.js';

export interface Wish {
  id: string;
  /** A version or a range. */
  constraint: string;
  /** A name or an address. */
  provider?: string;
}

export interface ProjectFile {
  folder: string;
  /** Without any, the user's count. */
  sources: SourceAddress[];
  /** Those of the sources' URLs that were given relative to the project, and so move with it. */
  nearby: string[];
  licenses: string[];
  channel?: Channel;
  platforms: Platform[];
  sdks: Wish[];
  /** Blames the line of an SDK. */
  mistake(id: string, message: string, hint: string): SdkError;
}

export function projectFolder({ project, cwd }: Context): string {
  if (project !== undefined) return project;
  throw new SdkError('BAD_USAGE', `There is no ${PROJECT_FILE} in ${cwd} or above it`, {
    hint: 'Go to your project, or start one here with `sdkctl use ID`.',
  });
}

export function parseProjectFile({ report }: Context, folder: string, bytes: Buffer): ProjectFile {
  const label = path.join(folder, PROJECT_FILE);
  const table = parseToml(bytes, label, (message) => report({ type: 'warning', message }));
  table.allowOnly(['sources', 'licenses', 'platforms', 'channel', 'sdks', 'providers']);
  const [sdks, providers] = [table.table('sdks'), table.table('providers')];
  const misplaced = sdks.keys().find((key) => ['sources', 'licenses', 'platforms'].includes(key) && sdks.isList(key));
  if (misplaced) throw sdks.mistake(misplaced, `${misplaced} is inside [sdks]`, 'Move it above the first [table].');
  providers.allowOnly(sdks.keys());

  const nearby: string[] = [];
  const address = (text: string): string => {
    const url = blame(table, 'sources', () => parseAddress(officialAddress(text) ?? text, folder));
    if (url.username || url.password) {
      throw table.mistake('sources', 'a source holds a login', 'Take it out, and use `sdkctl login URL` instead.');
    }
    const normalized = withoutIndexFile(normalizeUrl(url));
    if (url.protocol === 'file:' && !path.isAbsolute(text) && !/^file:/i.test(text)) nearby.push(normalized);
    return normalized;
  };
  const sources = table.textsOrTables('sources').map((entry): SourceAddress => {
    if (typeof entry === 'string') return { url: address(entry) };
    entry.allowOnly(['url', 'artifacts']);
    const artifacts = entry.text('artifacts');
    return { url: address(entry.requiredText('url', 'https://…')), artifactsUrl: artifacts && address(artifacts) };
  });
  return {
    folder,
    sources: uniqueBy(sources, ({ url }) => url),
    nearby,
    channel: table.has('channel') ? blame(table, 'channel', () => toChannel(table.text('channel') ?? '')) : undefined,
    licenses: table.texts('licenses').map((id) => id.trim()),
    platforms: table
      .texts('platforms')
      .map((text) => platformOf(blame(table, 'platforms', () => withPlatform({}, text)))),
    sdks: sdks.keys().map((id) => ({ id, constraint: sdks.text(id) ?? '*', provider: providers.text(id) })),
    mistake: (id, message, hint) => sdks.mistake(id, message, hint),
  };
}

function blame<Value>(table: TomlTable, key: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw hasCode(error, 'BAD_USAGE') ? table.mistake(key, error.message, error.hint) : error;
  }
}
