import { SdkError } from '../errors.js';
import { displayUrl } from '../net/urls.js';
import type { IndexReader, ReadOptions, RepositoryFormat, UnitIndex } from './format.js';
import { p2Format } from './p2/format.js';

export const FORMATS: readonly RepositoryFormat[] = [p2Format];

export function formatNamed(name: string): RepositoryFormat {
  const format = FORMATS.find((each) => each.name === name);
  if (format) return format;
  throw new SdkError('NEWER_FORMAT', `The repository format ${name} is unknown to this release`, {
    hint: 'Upgrade sdkctl.',
  });
}

export async function readRepository(
  url: string,
  reader: IndexReader,
  options: ReadOptions = {},
): Promise<UnitIndex & { format: string }> {
  for (const format of FORMATS) {
    const index = await format.readUnits(url, reader, options);
    if (index) return { ...index, format: format.name };
  }
  throw notARepository(url);
}

export function notARepository(url: string): SdkError {
  return new SdkError('NOT_A_REPOSITORY', `No repository found at ${displayUrl(url)}`, {
    hint: 'Give a hub, a repositories.properties file, or the folder that holds content.xml, content.jar or compositeContent.xml.',
  });
}
