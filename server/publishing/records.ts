/** Turns the records of a hosted repository into its rows. */
import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import { withScratchFolder } from '../../shared/files/files.js';
import type { IndexReader, UnitIndex } from '../../shared/formats/format.js';
import { readUnits } from '../../shared/formats/p2/metadata/read-units.js';
import { writeContentXml } from '../../shared/formats/p2/write-index.js';
import { attribute, type XmlElement } from '../../shared/xml/element.js';
import { parseXml } from '../../shared/xml/read.js';
import { toContent, type ArtifactContent, type Content } from '../hub/content.js';
import type { ArtifactRow, Database, UnitRow } from '../storage/tables.js';

export function parseRecord(record: string, kind: 'unit' | 'artifact'): XmlElement {
  const element = parseXml(record, `One of the ${kind} records`);
  const isPlain = Object.values(element.attributes).every((value) => !/\p{Cc}/u.test(value ?? ''));
  if (element.name === kind && attribute(element, 'id') && isPlain) return element;
  throw new SdkError('BAD_INPUT', `One of the ${kind} records is not a single <${kind}> with a plain id and version`, {
    hint: 'Send each as it stands in the index.',
  });
}

/** Reads them as one index, as a client will: names, categories and what is listed depend on the other units. */
export function readUnitRecords(scratch: string, records: string[]): Promise<UnitIndex> {
  return withScratchFolder(scratch, async (folder) => {
    const index = { url: 'file:///publication/content.xml', file: path.join(folder, 'content.xml') };
    await fs.promises.writeFile(index.file, writeContentXml('publication', records));
    const reader: IndexReader = {
      find: async () => index,
      findLayoutHint: async () => undefined,
      warn: () => undefined,
      skip: () => undefined,
    };
    return (await readUnits('file:///publication', reader, { keepRecords: true }))!;
  });
}

export async function storedRows(
  db: Database,
  repositoryId: string,
): Promise<{ units: UnitRow[]; artifacts: ArtifactRow[] }> {
  return {
    units: await db.selectFrom('units').selectAll().where('provider_id', '=', repositoryId).execute(),
    artifacts: await db.selectFrom('artifacts').selectAll().where('provider_id', '=', repositoryId).execute(),
  };
}

export interface HostedRecords {
  title: string | null;
  units: { record: string }[];
  artifacts: ArtifactContent[];
}

export async function deriveContent(
  db: Database,
  scratch: string,
  repositoryId: string,
  { title, units, artifacts }: HostedRecords,
): Promise<Content> {
  const index = await readUnitRecords(
    scratch,
    units.map(({ record }) => record),
  );
  const withdrawn = await db.selectFrom('withdrawals').selectAll().where('provider_id', '=', repositoryId).execute();
  return { ...toContent({ ...index, format: 'p2' }, artifacts, withdrawn), title };
}
