import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { SdkError } from '../../shared/errors.js';
import { readIfPresent, statIfPresent } from '../../shared/files/files.js';
import { readPublicKey } from '../../shared/formats/signature.js';
import { displayUrl, isRemote, normalizeUrl, parseAddress, withoutIndexFile } from '../../shared/net/urls.js';
import { listSome, quoteForShell } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import { pinOf, resetPin } from '../home/pins.js';
import { deleteSource, storedSources, storeSource, type Source } from '../home/sources.js';
import { Catalog, describeFailure } from './catalog.js';
import type { AddedSource, SourceOptions } from './catalog-types.js';
import { withIndexCache } from './index-cache.js';
import { officialAddress } from '../../shared/formats/formats.js';

/** An address where nothing is gets refused; one that is only away, or wants a login, is added with a warning. */
export async function addSource(context: Context, address: string, options: SourceOptions = {}): Promise<AddedSource> {
  const { home, credentials, cwd } = context;
  const official = officialAddress(address);
  const [metadata, artifacts] = [official ?? address, options.artifacts].map((text) =>
    text === undefined ? undefined : credentials.adopt(parseAddress(text, cwd)),
  );
  const url = metadata!.url;
  const key = options.key === undefined ? undefined : readKeyOption(context, options.key);
  const describe = (): Source => {
    const sources = storedSources(home);
    const same = sources.find((source) => source.url === url);
    const name = options.name ?? same?.name ?? freeName(url, sources, official && address.trim());
    checkName(
      name,
      sources.filter((source) => source !== same),
    );
    return { name, url, artifactsUrl: artifacts?.url ?? same?.artifactsUrl };
  };
  const catalog = await withIndexCache(context, async (cache) => {
    const trial = new Catalog({ ...context, repositories: undefined, prompts: {} }, cache, [{ ...describe(), key }]);
    credentials.considerSource(trial.sources[0]);
    await trial.load();
    return trial;
  });
  const own = catalog.failures.find((failure) => failure.url === url && !failure.stale);
  if (own && (own.error.code === 'WEB_PAGE' || ![5, 6].includes(own.error.exitCode))) throw own.error;
  const source = home.transaction(() => {
    const final = describe();
    storeSource(home, final);
    if (key && pinOf(home, url)?.key !== key) resetPin(home, url, key);
    return final;
  });
  for (const login of [metadata?.login, artifacts?.login]) if (login && !own) credentials.replace(login.url, login);
  for (const failure of catalog.failures)
    context.report({ type: 'warning', message: `${failure.name}: ${describeFailure(failure)}` });
  return {
    name: source.name,
    url,
    kind: catalog.kinds.get(url),
    providers: catalog.providers.map(({ name }) => name),
    key: pinOf(home, url)?.key,
  };
}

/** A file, or the key itself in its one-line form. */
function readKeyOption({ cwd }: Context, text: string): string {
  return readPublicKey(
    text.startsWith('ed25519:') ? Buffer.from(text) : (readIfPresent(path.resolve(cwd, text)) ?? Buffer.alloc(0)),
    text,
  );
}

/** Replaces the key pinned for a repository. Without one, the next key seen is pinned, or none. */
export function trustSource(
  context: Context,
  target: string,
  keyOption: string | undefined,
): { url: string; key: string | null } {
  const { home, cwd } = context;
  const source = storedSources(home).find(({ name }) => name === target);
  const url = source?.url ?? withoutIndexFile(normalizeUrl(parseAddress(target, cwd)));
  if (!source && !pinOf(home, url) && !isRemote(url) && !statIfPresent(fileURLToPath(url))) {
    throw new SdkError('NOT_FOUND', `${target} is neither a source nor an address`, {
      hint: 'Give the address that the error about the signature names.',
    });
  }
  const key = keyOption === undefined ? undefined : readKeyOption(context, keyOption);
  for (const folder of [url, source?.artifactsUrl ?? url]) resetPin(home, folder, key);
  return { url, key: key ?? null };
}

function checkName(name: string, others: Source[]): void {
  if (!/^[\p{L}\p{N}][\p{L}\p{N} ._-]{0,63}$/u.test(name)) {
    throw new SdkError('BAD_USAGE', `"${name}" cannot be a source's name`, {
      hint: 'Use up to 64 letters, digits, spaces, dots and dashes.',
    });
  }
  const holder = others.find((source) => source.name.toLowerCase() === name.toLowerCase());
  if (!holder) return;
  throw new SdkError('ALREADY_EXISTS', `The name ${name} is taken by ${displayUrl(holder.url)}`, {
    hint: `Choose another name, or run \`sdkctl source remove ${quoteForShell(holder.name)}\` first.`,
  });
}

function freeName(url: string, sources: Source[], wanted?: string): string {
  const { hostname } = new URL(url);
  const folder = displayUrl(url)
    .replace(/[\\/][^\\/]*\.properties$/, '')
    .split(/[\\/]/)
    .at(-1)!;
  const base = wanted ?? (isRemote(url) && !/\/repos\/[^/]+$/.test(url) ? hostname : folder);
  const stem =
    base
      .replace(/[^\p{L}\p{N}._-]+/gu, '-')
      .replace(/^[._-]+|[._-]+$/g, '')
      .slice(0, 60) || 'source';
  for (let number = 1; ; number++) {
    const name = number === 1 ? stem : `${stem}-${number}`;
    if (!sources.some((source) => source.name.toLowerCase() === name.toLowerCase())) return name;
  }
}

/** By name or by address. What was installed from it stays installed. */
export function removeSource({ home, cwd }: Context, name: string): Source {
  const sources = storedSources(home);
  const source =
    sources.find((each) => each.name.toLowerCase() === name.toLowerCase()) ??
    sources.find((each) => each.url === withoutIndexFile(normalizeUrl(parseAddress(name, cwd))));
  if (!source) {
    throw new SdkError('NOT_FOUND', `No source is named ${name}`, {
      hint:
        sources.length > 0
          ? `The sources are ${listSome(
              sources.map((each) => each.name),
              10,
            )}.`
          : 'No source has been added yet.',
    });
  }
  deleteSource(home, source.name);
  for (const folder of [source.url, source.artifactsUrl ?? source.url]) resetPin(home, folder);
  return source;
}
