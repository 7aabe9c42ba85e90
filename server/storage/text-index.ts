/**
 * Finds parts of words through the database's own inverted index: FTS5 in SQLite, GIN in PostgreSQL. Both hold every
 * three neighboring characters of a word. The hub folds the text itself, so no locale or extension has a say.
 */
import { sql, type Expression, type SqlBool } from 'kysely';
import { unique } from '../../shared/collections.js';
import type { Database } from './tables.js';
import { isPostgres } from './transactions.js';

const INDEXED_COLUMNS = ['words', 'devices'] as const;
type IndexedColumn = (typeof INDEXED_COLUMNS)[number];

/** The database keeps them up to date, whoever writes to `catalog`. */
export async function createTextIndexes(db: Database): Promise<void> {
  const statements = isPostgres(db)
    ? [TRIGRAMS_FUNCTION, ...INDEXED_COLUMNS.map(ginIndex)]
    : INDEXED_COLUMNS.flatMap(fts5Index);
  for (const statement of statements) await sql.raw(statement).execute(db);
}

const TRIGRAMS_FUNCTION = `
  create function trigrams(words text) returns text[] language plpgsql immutable strict cost 10000 as $$
  declare
    letters text[] := string_to_array(words, null);
  begin
    return array(
      select a || b || c from unnest(letters, letters[2:], letters[3:]) as run(a, b, c) where ' ' not in (a, b, c)
    );
  end $$`;

/** Every search reads through the list of entries that wait to be indexed, so that list is kept short. */
function ginIndex(column: IndexedColumn): string {
  return `create index catalog_${column} on catalog using gin (trigrams(${column})) with (gin_pending_list_limit = 256)`;
}

/** Rows of the catalog are replaced, never updated. */
function fts5Index(column: IndexedColumn): string[] {
  const index = `catalog_${column}`;
  return [
    `create virtual table ${index} using fts5(${column}, content = catalog, content_rowid = key,
      tokenize = 'trigram case_sensitive 1', detail = none, columnsize = 0)`,
    `create trigger ${index}_insert after insert on catalog begin
      insert into ${index} (rowid, ${column}) values (new.key, new.${column});
    end`,
    `create trigger ${index}_delete after delete on catalog begin
      insert into ${index} (${index}, rowid, ${column}) values ('delete', old.key, old.${column});
    end`,
  ];
}

function trigramsOf(word: string): string[] {
  const letters = [...word];
  return letters.slice(2).map((last, index) => letters[index] + letters[index + 1] + last);
}

/** The index knows nothing of words with one or two characters. */
export function isIndexable(words: string[]): boolean {
  return words.some((word) => trigramsOf(word).length > 0);
}

/** Holds for all rows of `catalog` that contain the words, and for a few more. The words must be indexable. */
export function mayContain(db: Database, column: IndexedColumn, words: string[]): Expression<SqlBool> {
  if (isPostgres(db)) return sql`trigrams(${sql.ref(`catalog.${column}`)}) @> trigrams(${words.join(' ')})`;
  const index = sql.id(`catalog_${column}`);
  const strings = unique(words.flatMap(trigramsOf)).map((trigram) => `"${trigram.replaceAll('"', '""')}"`);
  return sql`catalog.key in (select rowid from ${index} where ${index} match ${strings.join(' ')})`;
}

/** Exact, and needs no index. */
export function contains(db: Database, column: IndexedColumn, word: string): Expression<SqlBool> {
  return sql`${sql.raw(isPostgres(db) ? 'strpos' : 'instr')}(${sql.ref(`catalog.${column}`)}, ${word}) > 0`;
}

/**
 * Until told otherwise, or the transaction ends. Left to its estimates, PostgreSQL may sort half a table for one page,
 * or spend longer on compiling a query than on running it. GIN is read through bitmaps, which lose the order of rows.
 */
export async function preferIndex(transaction: Database, kind: 'ordered' | 'text'): Promise<void> {
  if (!isPostgres(transaction)) return;
  await sql`select set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true),
    set_config('enable_bitmapscan', ${kind === 'text' ? 'on' : 'off'}, true)`.execute(transaction);
}
