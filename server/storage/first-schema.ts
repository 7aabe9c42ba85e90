/** The tables of format 1. `tables.ts` says what their columns mean. */
import { sql, type ColumnDefinitionBuilder } from 'kysely';
import type { Database } from './tables.js';
import { createTextIndexes } from './text-index.js';
import { isPostgres, nextRevision } from './transactions.js';

type Column = (column: ColumnDefinitionBuilder) => ColumnDefinitionBuilder;

export const required: Column = (column) => column.notNull();
export const primary: Column = (column) => column.notNull().primaryKey();
const distinct: Column = (column) => column.notNull().unique();
const ownedBy =
  (owner: string): Column =>
  (column) =>
    column.notNull().references(owner).onDelete('cascade');

export async function createFirstSchema(db: Database): Promise<void> {
  await createProviderTables(db);
  await createContentTables(db);
  await createCatalogTables(db);
  await createSearchTables(db);
  await createAccessTables(db);
  await createPublishingTables(db);
  await nextRevision(db, { isPublic: true });
}

async function createProviderTables({ schema }: Database): Promise<void> {
  await schema
    .createTable('servers')
    .addColumn('id', 'text', primary)
    .addColumn('host', 'text', required)
    .addColumn('pid', 'integer', required)
    .addColumn('seen_at', 'bigint', required)
    .execute();
  await schema
    .createTable('providers')
    .addColumn('id', 'text', primary)
    .addColumn('name', 'text', distinct)
    .addColumn('kind', 'text', required)
    .addColumn('url', 'text', (column) => column.unique())
    .addColumn('artifacts_url', 'text')
    .addColumn('private', 'integer', required)
    .addColumn('approval', 'text', required)
    .addColumn('contact', 'text')
    .addColumn('has_levels', 'integer', required)
    .addColumn('position', 'integer', distinct)
    .addColumn('title', 'text')
    .addColumn('format', 'text')
    .addColumn('revision', 'bigint', required)
    .addColumn('fingerprint', 'text')
    .addColumn('status', 'text', required)
    .addColumn('error', 'text')
    .addColumn('trail', 'text')
    .addColumn('key', 'text')
    .addColumn('pins', 'text')
    .addColumn('refreshed_at', 'bigint')
    .addColumn('attempted_at', 'bigint')
    .addColumn('due_at', 'bigint')
    .addColumn('claimed_by', 'text')
    .execute();
  await schema.createIndex('providers_due').on('providers').column('due_at').execute();
}

async function createContentTables({ schema }: Database): Promise<void> {
  await schema
    .createTable('units')
    .addColumn('provider_id', 'text', ownedBy('providers.id'))
    .addColumn('position', 'integer', required)
    .addColumn('id', 'text', required)
    .addColumn('version', 'text', required)
    .addColumn('version_key', 'text', required)
    .addColumn('name', 'text')
    .addColumn('description', 'text')
    .addColumn('url', 'text')
    .addColumn('category', 'text')
    .addColumn('listed', 'integer', required)
    .addColumn('problem', 'text')
    .addColumn('deprecated', 'text')
    .addColumn('channel', 'text', required)
    .addColumn('scope', 'text')
    .addColumn('facts', 'text')
    .addColumn('audience', 'text', required)
    .addColumn('withdrawn', 'integer', required)
    .addColumn('record', 'text', required)
    .addPrimaryKeyConstraint('units_key', ['provider_id', 'position'])
    .execute();
  await schema.createIndex('units_id').on('units').columns(['id', 'provider_id']).execute();
  await schema
    .createTable('owners')
    .addColumn('id', 'text', primary)
    .addColumn('provider_id', 'text', ownedBy('providers.id'))
    .execute();
  await schema.createIndex('owners_provider_id').on('owners').column('provider_id').execute();
  await schema
    .createTable('artifacts')
    .addColumn('provider_id', 'text', ownedBy('providers.id'))
    .addColumn('key', 'text', required)
    .addColumn('id', 'text', required)
    .addColumn('audience', 'text', required)
    .addColumn('url', 'text')
    .addColumn('path', 'text')
    .addColumn('blob', 'text')
    .addColumn('size', 'bigint')
    .addColumn('record', 'text', required)
    .addPrimaryKeyConstraint('artifacts_key', ['provider_id', 'key'])
    .execute();
  await schema.createIndex('artifacts_path').on('artifacts').columns(['provider_id', 'path']).execute();
  await schema.createIndex('artifacts_blob').on('artifacts').column('blob').execute();
}

async function createCatalogTables({ schema }: Database): Promise<void> {
  await schema
    .createTable('scope_owners')
    .addColumn('scope', 'text', primary)
    .addColumn('provider_id', 'text', ownedBy('providers.id'))
    .execute();
  await schema
    .createTable('devices')
    .addColumn('provider_id', 'text', ownedBy('providers.id'))
    .addColumn('unit_position', 'integer', required)
    .addColumn('name', 'text', required)
    .addColumn('folded', 'text', required)
    .addColumn('pattern', 'text')
    .addColumn('stem', 'text')
    .execute();
  await schema.createIndex('devices_unit').on('devices').columns(['provider_id', 'unit_position']).execute();
  await schema.createIndex('devices_stem').on('devices').column('stem').execute();
  await schema
    .createTable('licenses')
    .addColumn('provider_id', 'text', ownedBy('providers.id'))
    .addColumn('digest', 'text', required)
    .addColumn('text', 'text', required)
    .addPrimaryKeyConstraint('licenses_key', ['provider_id', 'digest'])
    .execute();
  await schema
    .createTable('details')
    .addColumn('provider_id', 'text', ownedBy('providers.id'))
    .addColumn('id', 'text', required)
    .addColumn('version_key', 'text', required)
    .addColumn('units', 'text', required)
    .execute();
  await schema.createIndex('details_provider_id').on('details').column('provider_id').execute();
}

async function createSearchTables(db: Database): Promise<void> {
  const { schema } = db;
  // SQLite compares bytes, and PostgreSQL would follow the language of its server.
  const bytewise = isPostgres(db) ? sql`text collate "C"` : 'text';
  await schema
    .createTable('catalog')
    .addColumn('key', isPostgres(db) ? 'bigint' : 'integer', primary)
    .addColumn('provider_id', 'text', ownedBy('providers.id'))
    .addColumn('position', 'integer', required)
    .addColumn('id', bytewise, required)
    .addColumn('provider', bytewise, required)
    .addColumn('unread', 'integer', required)
    .addColumn('words', bytewise, required)
    .addColumn('devices', bytewise, required)
    .execute();
  await schema.createIndex('catalog_unit').on('catalog').columns(['provider_id', 'position']).execute();
  await schema.createIndex('catalog_order').on('catalog').columns(['id', 'provider']).execute();
  await schema.createIndex('catalog_provider').on('catalog').columns(['provider', 'id']).execute();
  await schema.createIndex('catalog_unread').on('catalog').column('unread').where('unread', '=', 1).execute();
  await createTextIndexes(db);
}

async function createAccessTables({ schema }: Database): Promise<void> {
  await schema
    .createTable('users')
    .addColumn('id', 'text', primary)
    .addColumn('name', 'text', distinct)
    .addColumn('password_hash', 'text', required)
    .addColumn('admin', 'integer', required)
    .execute();
  await schema
    .createTable('grants')
    .addColumn('user_id', 'text', ownedBy('users.id'))
    .addColumn('provider_id', 'text', ownedBy('providers.id'))
    .addColumn('role', 'text', required)
    .addPrimaryKeyConstraint('grants_key', ['user_id', 'provider_id'])
    .execute();
  await schema
    .createTable('level_grants')
    .addColumn('user_id', 'text', ownedBy('users.id'))
    .addColumn('provider_id', 'text', ownedBy('providers.id'))
    .addColumn('level', 'text', required)
    .addColumn('pattern', 'text', required)
    .addPrimaryKeyConstraint('level_grants_key', ['user_id', 'provider_id', 'level'])
    .execute();
  await schema
    .createTable('tokens')
    .addColumn('id', 'text', primary)
    .addColumn('user_id', 'text', ownedBy('users.id'))
    .addColumn('name', 'text')
    .addColumn('hash', 'text', distinct)
    .addColumn('created_at', 'bigint', required)
    .addColumn('expires_at', 'bigint', required)
    .execute();
  await schema
    .createTable('login_failures')
    .addColumn('key', 'text', primary)
    .addColumn('failures', 'integer', required)
    .addColumn('expires_at', 'bigint', required)
    .execute();
  await schema.createIndex('login_failures_expires_at').on('login_failures').column('expires_at').execute();
  await schema
    .createTable('audit')
    .addColumn('position', 'integer', primary)
    .addColumn('at', 'bigint', required)
    .addColumn('actor', 'text', required)
    .addColumn('action', 'text', required)
    .addColumn('subject', 'text', required)
    .addColumn('detail', 'text', required)
    .execute();
}

async function createPublishingTables({ schema }: Database): Promise<void> {
  await schema
    .createTable('uploads')
    .addColumn('provider_id', 'text', ownedBy('providers.id'))
    .addColumn('user_id', 'text', required)
    .addColumn('blob', 'text', required)
    .addColumn('sha512', 'text', required)
    .addColumn('size', 'bigint', required)
    .addColumn('uploaded_at', 'bigint', required)
    .addPrimaryKeyConstraint('uploads_key', ['provider_id', 'user_id', 'blob'])
    .execute();
  await schema.createIndex('uploads_blob').on('uploads').column('blob').execute();
  await schema
    .createTable('storage_claims')
    .addColumn('id', 'text', required)
    .addColumn('kind', 'text', required)
    .addColumn('blob', 'text', required)
    .addColumn('expires_at', 'bigint', required)
    .addPrimaryKeyConstraint('storage_claims_key', ['id', 'blob'])
    .execute();
  await schema
    .createTable('withdrawals')
    .addColumn('provider_id', 'text', ownedBy('providers.id'))
    .addColumn('id', 'text', required)
    .addColumn('version_key', 'text', required)
    .addPrimaryKeyConstraint('withdrawals_key', ['provider_id', 'id', 'version_key'])
    .execute();
}
