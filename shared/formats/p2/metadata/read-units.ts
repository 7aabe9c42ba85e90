import { groupBy, remember } from '../../../collections.js';
import { licenseDigest, type License } from '../../../model/license.js';
import { matches, UNIT_NAMESPACE } from '../../../model/requirement.js';
import { unitKey, type Unit } from '../../../model/unit.js';
import { webLink } from '../../../net/urls.js';
import { attribute, writeElement } from '../../../xml/element.js';
import { parseXml } from '../../../xml/read.js';
import type { IndexFile, IndexReader, ReadOptions, UnitIndex } from '../../format.js';
import { METADATA, readIndexXml, readTree } from '../index-files.js';
import { Interner } from './interner.js';
import { localesFor, translator } from './translation.js';
import { readUnitDraft, type UnitDraft } from './unit-draft.js';
import { licenseIds } from '../license-ids.js';

export async function readUnits(
  url: string,
  reader: IndexReader,
  options: ReadOptions,
): Promise<UnitIndex | undefined> {
  const interner = new Interner();
  const tree = await readTree(url, METADATA, reader, (index) => readContentFile(index, reader, options, interner));
  return (
    tree && {
      title: tree.title,
      ...finishUnits(
        tree.contents.flatMap((content) => content.drafts),
        options,
      ),
    }
  );
}

export async function readContentFile(
  index: IndexFile,
  reader: Pick<IndexReader, 'warn'>,
  { locale, keepRecords }: ReadOptions,
  interner = new Interner(),
): Promise<{ title?: string; drafts: UnitDraft[] }> {
  const locales = localesFor(locale);
  const drafts: UnitDraft[] = [];
  const root = await readIndexXml(index, reader, (element, ancestors) => {
    if (ancestors.length !== 2 || ancestors[1].name !== 'units') return false;
    if (element.name !== 'unit' || !attribute(element, 'id')) return true;
    const draft = readUnitDraft(element, locales, interner);
    if (keepRecords) draft.record = Buffer.from(writeElement(element, '    ')).toString();
    drafts.push(draft);
    return true;
  });
  return { title: attribute(root, 'name'), drafts };
}

/** Reads records as one index: names, categories and what is listed depend on the other units. */
export function readUnitRecords(records: string[]): Required<Omit<UnitIndex, 'title'>> {
  const [locales, interner] = [localesFor(undefined), new Interner()];
  const drafts = records.map((record) => ({
    ...readUnitDraft(parseXml(record, 'A unit record'), locales, interner),
    record,
  }));
  const { units, records: byUnit } = finishUnits(drafts, { keepRecords: true });
  return { units, records: byUnit! };
}

function finishUnits(allDrafts: UnitDraft[], { locale, keepRecords }: ReadOptions): Omit<UnitIndex, 'title'> {
  const drafts = withoutCopies(allDrafts);
  const translate = translator(drafts, localesFor(locale));
  const hasSdks = drafts.some((draft) => draft.unit.sdk);
  const licenses = new Map<string, Map<string | undefined, License>>();
  for (const draft of drafts) {
    const { unit } = draft;
    unit.name &&= translate(draft, unit.name);
    unit.description &&= translate(draft, unit.description);
    unit.vendor &&= translate(draft, unit.vendor);
    unit.category &&= translate(draft, unit.category);
    unit.url &&= webLink(translate(draft, unit.url));
    if (hasSdks ? unit.sdk : draft.kind === 'group') unit.listed = true;
    if (draft.licenses.length === 0) continue;
    unit.licenses = draft.licenses.flatMap((written) => {
      const url = webLink(written.url && translate(draft, decodeKey(written.url)));
      const text = translate(draft, written.text) || (url && `The license is at ${url}`);
      return text
        ? [
            remember(
              remember(licenses, text, () => new Map<string | undefined, License>()),
              url,
              () => toLicense(text, url),
            ),
          ]
        : [];
    });
  }
  assignCategories(drafts);
  const records = keepRecords ? new Map(drafts.map((draft) => [draft.unit, draft.record!])) : undefined;
  return { units: drafts.map((draft) => draft.unit), records };
}

/** The first complete copy of a unit counts, or else the first. */
function withoutCopies(drafts: UnitDraft[]): UnitDraft[] {
  const chosen = new Map<string, UnitDraft>();
  for (const draft of drafts) {
    const key = unitKey(draft.unit);
    const earlier = chosen.get(key);
    if (!earlier || (earlier.partial && !draft.partial)) chosen.set(key, draft);
  }
  return [...chosen.values()];
}

/** p2 escapes the `%` of a key that stands where a URI should. */
function decodeKey(uri: string): string {
  return uri.replace(/^%25/, '%');
}

export function toLicense(text: string, url?: string): License {
  return { id: licenseIds.of(text), digest: licenseDigest(text), text, url };
}

function assignCategories(drafts: UnitDraft[]): void {
  const listed = drafts.map((draft) => draft.unit).filter((unit) => unit.listed);
  const listedById = groupBy(listed, (unit) => unit.id);
  for (const { unit: category } of drafts.filter((draft) => draft.kind === 'category')) {
    for (const requirement of category.requires) {
      const isById = 'name' in requirement && requirement.namespace === UNIT_NAMESPACE;
      const candidates: Unit[] = isById ? (listedById.get(requirement.name) ?? []) : listed;
      for (const member of candidates)
        if (matches(requirement, member)) member.category ??= category.name ?? category.id;
    }
  }
}
