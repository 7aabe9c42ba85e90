import { unique } from '../collections.js';
import { hasCode, SdkError } from '../errors.js';
import { displayUrl } from '../net/urls.js';
import type { IndexReader, ReadOptions, RepositoryFormat, UnitIndex } from './format.js';
import { androidFormat } from './android/format.js';
import { arduinoFormat } from './arduino/format.js';
import { cmsisFormat } from './cmsis/format.js';
import { p2Format } from './p2/format.js';

export const FORMATS: readonly RepositoryFormat[] = [p2Format, androidFormat, arduinoFormat, cmsisFormat];

export function formatNamed(name: string): RepositoryFormat {
  const format = FORMATS.find((each) => each.name === name);
  if (format) return format;
  throw new SdkError('NEWER_FORMAT', `The repository format ${name} is unknown to this release`, {
    hint: 'Upgrade sdkctl.',
  });
}

/** A format's name stands for its official address. */
export function officialAddress(text: string): string | undefined {
  return FORMATS.find(({ name }) => name === text.trim())?.officialUrl;
}

/** Those whose index file the URL names. */
export function formatsNamedBy(url: string): RepositoryFormat[] {
  return FORMATS.filter(({ indexName }) => indexName?.test(new URL(url).pathname));
}

/** A folder may be of any format, and even a folder may be named like a file. */
export function formatsToTry(url: string): RepositoryFormat[] {
  return unique([...formatsNamedBy(url), ...FORMATS]);
}

/** Static hosts answer 403 or a page for a file that they lack, which counts only if no other format is found. */
export async function firstFound<Found>(url: string, attempts: (() => Promise<Found | undefined>)[]): Promise<Found> {
  let denial: SdkError | undefined;
  for (const attempt of attempts) {
    try {
      const found = await attempt();
      if (found) return found;
    } catch (error) {
      if (!hasCode(error, 'ACCESS_DENIED', 'WEB_PAGE')) throw error;
      denial ??= error;
    }
  }
  throw denial ?? notARepository(url);
}

export async function readAs(
  format: RepositoryFormat,
  ...args: Parameters<RepositoryFormat['readUnits']>
): Promise<(UnitIndex & { format: string }) | undefined> {
  const index = await format.readUnits(...args);
  return index && { ...index, format: format.name };
}

export function readRepository(
  url: string,
  reader: IndexReader,
  options: ReadOptions = {},
): Promise<UnitIndex & { format: string }> {
  return firstFound(
    url,
    formatsToTry(url).map((format) => () => readAs(format, url, reader, options)),
  );
}

export function notARepository(url: string): SdkError {
  return new SdkError('NOT_A_REPOSITORY', `No repository found at ${displayUrl(url)}`, {
    hint: 'Give a hub, a repositories.properties file, the folder that holds content.xml, content.jar or compositeContent.xml, or an Android, Arduino or CMSIS-Pack index.',
  });
}
