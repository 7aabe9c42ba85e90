import { expressionBuilder, sql, type Expression, type SelectQueryBuilder, type SqlBool } from 'kysely';
import { SdkError } from '../../shared/errors.js';
import type { Channel } from '../../shared/model/unit.js';
import type { Caller } from '../access/callers.js';
import { isShownTo } from '../access/visibility.js';
import type { CatalogRow, Database, Tables } from '../storage/tables.js';
import { contains, isIndexable, mayContain, preferIndex } from '../storage/text-index.js';
import { readConsistently } from '../storage/transactions.js';
import { readCursor, writeCursor } from './cursors.js';
import { hasDevice, matchingDevices, mayHaveDevice } from './device-search.js';
import { searchWords } from './search-words.js';

const MOST_WORDS = 100;
/** How many pages' worth of the catalog are read in order before the text index is asked: at first, and at most. */
const PAGES_AHEAD = [20, 200];
/** The share of a page that the first reading must fill for the second to be worth trying. */
const PROMISING_SHARE = 0.2;
const NO_LIMIT = 2 ** 31 - 1;

export interface SdkQuery {
  /** Words of literal text, each of which must occur somewhere, whatever its case and accents. */
  q?: string;
  /** A part of a board's or chip's name, or an ordering code. */
  device?: string;
  provider?: string;
  cursor?: string;
  limit: number;
}

export interface FoundSdk {
  id: string;
  name: string;
  version: string;
  provider: string;
  description: string | null;
  url: string | null;
  category: string | null;
  channel: Channel;
  /** Follows its name: `is obsolete`. */
  deprecated: string | null;
}

export interface SdkPage {
  /** `devices` are those that match, in a search by device. */
  sdks: (FoundSdk & { devices?: string[] })[];
  /** Null on the last page. */
  next: string | null;
  /** In a search by device, the number of SDKs whose devices could not be read. */
  unread?: number;
}

export const SDK_COLUMNS = [
  'units.provider_id',
  'units.position',
  'units.id',
  'units.name',
  'units.version',
  'units.description',
  'units.url',
  'units.category',
  'units.channel',
  'units.deprecated',
] as const;

export function toFoundSdk(row: Omit<FoundSdk, 'name'> & { name: string | null }): FoundSdk {
  const { id, name, version, provider, description, url, category, channel, deprecated } = row;
  return { id, name: name ?? id, version, provider, description, url, category, channel, deprecated };
}

type Condition = Expression<SqlBool>;
type Entries = SelectQueryBuilder<Tables, 'catalog', object>;
type Row = Omit<FoundSdk, 'name'> & Pick<CatalogRow, 'provider_id' | 'position'> & { name: string | null };

const PLACE = ['catalog.id', 'catalog.provider', 'catalog.provider_id', 'catalog.position'] as const;
const { and } = expressionBuilder<Tables, 'catalog'>();

/** By id and then provider, in the order of their bytes. */
export function searchSdks(db: Database, caller: Caller, query: SdkQuery): Promise<SdkPage> {
  return readConsistently(db, async (snapshot) => {
    const search = new Search(snapshot, caller, query);
    const found = await search.find();
    const rows = found.slice(0, query.limit);
    const sdks = rows.map(toFoundSdk);
    const last = sdks.at(-1);
    const next = last && found.length > query.limit ? writeCursor(`${last.provider}/${last.id}`) : null;
    if (!search.device) return { sdks, next };
    const devices = await matchingDevices(snapshot, rows, search.device);
    const unread = await search.countUnread();
    return { sdks: sdks.map((sdk, index) => ({ ...sdk, devices: devices[index] })), next, unread };
  });
}

class Search {
  readonly device: string;
  private readonly words: string[];
  private readonly hasWords: Condition;
  /** One more than a page, which tells whether another follows. */
  private readonly wanted: number;

  constructor(
    private readonly db: Database,
    private readonly caller: Caller,
    private readonly query: SdkQuery,
  ) {
    this.device = query.device?.trim() ?? '';
    this.words = searchWords(query.q ?? '');
    if (this.words.length > MOST_WORDS)
      throw new SdkError('BAD_INPUT', `A search takes at most ${MOST_WORDS} words`, { hint: 'Leave some out.' });
    this.hasWords = and(this.words.map((word) => contains(db, 'words', word)));
    this.wanted = query.limit + 1;
  }

  /**
   * A text index gives all matches, in no useful order, so it is slow for a common word. But such a word soon fills a
   * page if the catalog is read in order, and so that is tried first.
   */
  async find(): Promise<Row[]> {
    const { db, words } = this;
    const byDevice = mayHaveDevice(db, this.device);
    if (byDevice) return this.pageByIndex(byDevice);
    await preferIndex(db, 'ordered');
    const ahead = inOrder(this.afterCursor(this.entries()));
    if (!isIndexable(words)) return this.pageInOrder(ahead.limit(NO_LIMIT));
    for (const pages of PAGES_AHEAD) {
      const reach = pages * this.wanted;
      const near = await this.pageInOrder(ahead.limit(reach));
      if (near.length === this.wanted) return near;
      if (!(await ahead.select('catalog.id').limit(1).offset(reach).executeTakeFirst())) return near;
      if (near.length < PROMISING_SHARE * this.wanted) break;
    }
    return this.pageByIndex(mayContain(db, 'words', words));
  }

  async countUnread(): Promise<number> {
    const { unread } = await this.entries()
      .where('catalog.unread', '=', sql.lit(1))
      .where(this.hasWords)
      .where(isShownTo(this.db, this.caller))
      .select(({ fn }) => fn.countAll().as('unread'))
      .executeTakeFirstOrThrow();
    return Number(unread);
  }

  private entries(source: Entries = this.db.selectFrom('catalog')): Entries {
    const { provider } = this.query;
    return provider ? source.where('catalog.provider', '=', provider) : source;
  }

  private afterCursor(entries: Entries): Entries {
    if (!this.query.cursor) return entries;
    const [provider, id] = readCursor(this.query.cursor, /^([\w.-]+)\/([^\0]+)$/);
    return entries
      .where('catalog.id', '>=', id)
      .where(({ eb, or }) => or([eb('catalog.id', '>', id), eb('catalog.provider', '>', provider)]));
  }

  private async pageByIndex(narrowing: Condition): Promise<Row[]> {
    await preferIndex(this.db, 'text');
    const matches = this.db.selectFrom('catalog').where(narrowing).where(this.hasWords);
    return this.shownOf(inOrder(this.afterCursor(this.entries(this.from(matches.limit(NO_LIMIT))))).limit(NO_LIMIT));
  }

  private pageInOrder(entries: Entries): Promise<Row[]> {
    return this.shownOf(entries, true);
  }

  /** A subquery with a limit is planned by itself. That fixes which index is used, and that dear checks come last. */
  private from(entries: Entries, withWords = false): Entries {
    const selected = entries.select(PLACE).$if(withWords, (query) => query.select('catalog.words'));
    return this.db.selectFrom(selected.as('catalog')) as unknown as Entries;
  }

  private shownOf(ordered: Entries, checksWords = false): Promise<Row[]> {
    let shown = this.from(ordered, checksWords);
    if (checksWords) shown = shown.where(this.hasWords);
    if (this.device) shown = shown.where(hasDevice(this.device));
    shown = inOrder(shown.where(isShownTo(this.db, this.caller))).limit(this.wanted);
    return inOrder(this.from(shown))
      .innerJoin('units', (join) =>
        join.onRef('units.provider_id', '=', 'catalog.provider_id').onRef('units.position', '=', 'catalog.position'),
      )
      .select([...SDK_COLUMNS, 'catalog.provider'])
      .execute();
  }
}

function inOrder(entries: Entries): Entries {
  return entries.orderBy('catalog.id').orderBy('catalog.provider');
}
