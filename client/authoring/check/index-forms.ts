/** Clients read only the first form of an index that they find, so the forms must say the same. */
import { createHash } from 'node:crypto';
import { groupBy } from '../../../shared/collections.js';
import { hasCode, SdkError } from '../../../shared/errors.js';
import { sha256 } from '../../../shared/files/files.js';
import type { IndexFile } from '../../../shared/formats/format.js';
import { readIndexXml } from '../../../shared/formats/p2/index-files.js';
import { INDEX_FORMS } from '../../../shared/formats/p2/write-index.js';
import type { IndexFetcher } from '../../../shared/net/index-fetcher.js';
import { displayUrl } from '../../../shared/net/urls.js';
import { listSome } from '../../../shared/text/wording.js';
import { childrenNamed, writeElement } from '../../../shared/xml/element.js';

/** `indexUrl` is one form that was read. Throws if another is damaged or differs. */
export async function compareForms(indexUrl: string, fetcher: IndexFetcher): Promise<void> {
  const stem = indexUrl.replace(/\.(jar|xml|xml\.xz)$/, '');
  const forms: { name: string; content: string }[] = [];
  for (const url of INDEX_FORMS.map((form) => `${stem}.${form}`)) {
    const { file } = await fetcher.fetch(url);
    if (file) forms.push({ name: url.split('/').at(-1)!, content: await fingerprint({ url, file }) });
  }
  const groups = [...groupBy(forms, ({ content }) => content).values()].map((same) =>
    listSome(same.map(({ name }) => name)),
  );
  if (groups.length < 2) return;
  throw new SdkError(
    'DAMAGED_REPOSITORY',
    `The index forms in ${displayUrl(new URL('.', stem))} disagree: ${groups.join(' against ')}`,
    {
      hint: 'Write all forms from one source, or delete those that are out of date.',
    },
  );
}

/** Of the records in any order, and the mapping rules. Time stamps and layout may differ. */
async function fingerprint(index: IndexFile): Promise<string> {
  const records: string[] = [];
  try {
    const root = await readIndexXml(index, { warn: () => undefined }, (element, ancestors) => {
      const isRecord = ancestors.length === 2 && ['units', 'artifacts', 'children'].includes(ancestors[1].name);
      if (isRecord) records.push(sha256(writeElement(element)));
      return isRecord;
    });
    const rules = childrenNamed(root, 'mappings').flatMap(({ children }) => children.map((rule) => writeElement(rule)));
    return createHash('sha256')
      .update([...records.sort(), ...rules].join())
      .digest('hex');
  } catch (error) {
    throw hasCode(error, 'BAD_INPUT') ? new SdkError('DAMAGED_REPOSITORY', error.message, error) : error;
  }
}
