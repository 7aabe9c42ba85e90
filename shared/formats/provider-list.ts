/** The two ways in which providers are listed: a hub's API, and Pulsar's `repositories.properties`. */
import { SdkError } from '../errors.js';
import { displayUrl, followFrom, normalizeUrl } from '../net/urls.js';
import { encodingGuessNote } from '../text/decode.js';
import { readProperties, writeProperties } from '../text/properties.js';

export interface ListedProvider {
  name: string;
  /** Normalized; this is the provider's identity. */
  url: string;
  artifactsUrl: string;
  /** The public key with which it signs its indexes. */
  key?: string;
}

export const HUB_PROVIDERS_PATH = 'api/v1/providers';
export const PROVIDER_PROPERTIES_FILE = 'repositories.properties';

type Entry = Partial<Record<'name' | 'url' | 'artifactsUrl' | 'key', unknown>>;
type Warn = (message: string) => void;

export function readHubProviders(bytes: Buffer, url: string, warn: Warn): ListedProvider[] {
  let providers: unknown;
  try {
    providers = (JSON.parse(bytes.toString()) as { providers?: unknown }).providers;
  } catch {
    // Reported below, like any other answer that is not a list.
  }
  if (Array.isArray(providers)) return usable(providers as Entry[], url, warn);
  throw new SdkError('BAD_INPUT', `${displayUrl(url)} is not a hub's list of providers`, {
    hint: 'Check the address.',
  });
}

export function readProviderProperties(bytes: Buffer, url: string, warn: Warn): ListedProvider[] {
  const properties = readProperties(bytes, () => warn(encodingGuessNote(displayUrl(url))));
  const ids = [...properties.keys()].filter((key) => key.endsWith('.name')).map((key) => key.slice(0, -'.name'.length));
  const entries = ids.map((id) => ({
    name: properties.get(`${id}.name`) || id,
    url: properties.get(`${id}.metadata`),
    artifactsUrl: properties.get(`${id}.artifacts`),
  }));
  return usable(entries, url, warn);
}

export function writeProviderProperties(providers: ListedProvider[]): string {
  return writeProperties(
    providers.flatMap(({ name, url, artifactsUrl }): [string, string][] => [
      [`${name}.name`, name],
      [`${name}.metadata`, url],
      [`${name}.artifacts`, artifactsUrl],
    ]),
  );
}

/** One bad entry costs only that provider. */
function usable(entries: (Entry | null)[], listUrl: string, warn: Warn): ListedProvider[] {
  const folder = new URL('.', listUrl).href;
  const address = (text: unknown): string | undefined => {
    try {
      return typeof text === 'string' && text ? normalizeUrl(followFrom(folder, text)) : undefined;
    } catch {
      return undefined;
    }
  };
  return entries.flatMap((entry) => {
    const url = address(entry?.url);
    const artifactsUrl = entry?.artifactsUrl ? address(entry.artifactsUrl) : url;
    const name = typeof entry?.name === 'string' ? entry.name : undefined;
    if (name && url && artifactsUrl)
      return [{ name, url, artifactsUrl, key: typeof entry?.key === 'string' ? entry.key : undefined }];
    warn(`Skipped ${name ?? 'a provider'} in ${displayUrl(listUrl)}: its address is missing, malformed or not allowed`);
    return [];
  });
}
