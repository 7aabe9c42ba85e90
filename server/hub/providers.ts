/** The register of providers. These functions only record; a running server does the fetching. */
import { randomUUID } from 'node:crypto';
import { SdkError } from '../../shared/errors.js';
import { readPublicKey } from '../../shared/formats/signature.js';
import { isRemote, normalizeUrl } from '../../shared/net/urls.js';
import { audit } from '../access/audit.js';
import { checkProviderName, unknownName } from '../access/names.js';
import type { Database, ProviderRow } from '../storage/tables.js';
import { nextRevision, write } from '../storage/transactions.js';
import { releaseIds } from './ownership.js';

/** PostgreSQL could not index a much longer one. */
const URL_LENGTH = 2000;

export interface NewProvider {
  name: string;
  url: string;
  artifactsUrl?: string;
  private?: boolean;
  /** Its public key, as PEM or in one line. */
  key?: string;
}

export async function addProvider(db: Database, actor: string, provider: NewProvider): Promise<void> {
  const addresses = addressesOf(provider);
  const key = parseKey(provider.key);
  await write(db, async (transaction) => {
    await checkNameIsFree(transaction, provider.name);
    await checkUrlIsFree(transaction, addresses.url);
    await insertProvider(transaction, {
      name: provider.name,
      kind: 'remote',
      ...addresses,
      key,
      ...(provider.private ? { private: 1, status: 'private' } : { private: 0, status: 'pending', due_at: Date.now() }),
    });
    await audit(transaction, actor, 'provider add', provider.name, addresses.url);
  });
}

export async function checkUrlIsFree(db: Database, url: string): Promise<void> {
  const twin = await db.selectFrom('providers').select('name').where('url', '=', url).executeTakeFirst();
  if (!twin) return;
  throw new SdkError('ALREADY_EXISTS', `${url} is already listed, as ${twin.name}`, {
    hint: `To list it under another name, first run \`sdkhub provider remove ${twin.name}\`.`,
  });
}

export function parseKey(text: string | null | undefined): string | null {
  return typeof text === 'string' ? readPublicKey(Buffer.from(text), "The provider's key") : null;
}

/** Null forgets all that was pinned, so the next reading is a first use. A reading under way is dropped. */
export async function trustProvider(db: Database, actor: string, name: string, text: string | null): Promise<void> {
  const key = parseKey(text);
  await write(db, async (transaction) => {
    const { id, pins, due_at } = await providerNamed(transaction, name, 'remote');
    await transaction
      .updateTable('providers')
      .set({ key, pins: key ? pins : null, trail: null, claimed_by: null, due_at: due_at === null ? null : 0 })
      .where('id', '=', id)
      .execute();
    await audit(transaction, actor, 'provider trust', name, key ?? '(first use)');
  });
}

export function addressesOf(provider: NewProvider): { url: string; artifacts_url: string } {
  const url = parseWebAddress(provider.url, "A provider's URL");
  return { url, artifacts_url: parseWebAddress(provider.artifactsUrl ?? url, 'The URL of the artifacts') };
}

/** For addresses that the hub shows to everyone. The message never repeats one, as it may hold a password. */
export function parseWebAddress(text: string, subject: string): string {
  const url = isRemote(text.trim()) && URL.canParse(text) ? new URL(text) : undefined;
  if (!url) {
    throw new SdkError('BAD_USAGE', `${subject} must be an http(s) address`, {
      hint: 'Write it as https://host/path. To serve a folder, run `sdkhub repo create NAME --from DIR`.',
    });
  }
  if (url.username || url.password || url.search) {
    throw new SdkError('BAD_USAGE', `${subject} is shown to everyone, so it cannot hold credentials or a query`, {
      hint: 'Leave them out. A provider that needs a login is added with --private, and its users log in themselves.',
    });
  }
  if (url.href.length > URL_LENGTH)
    throw new SdkError('BAD_USAGE', `${subject} has more than ${URL_LENGTH} characters`, {
      hint: 'Use a shorter one.',
    });
  return normalizeUrl(url);
}

export async function checkNameIsFree(db: Database, name: string): Promise<void> {
  checkProviderName(name);
  const taken = await findProvider(db, name);
  if (!taken) return;
  if (taken.approval === 'pending') {
    throw new SdkError('ALREADY_EXISTS', `A request to list ${name} is waiting`, {
      hint: `Run \`sdkhub provider approve ${name}\`, or \`sdkhub provider remove ${name}\`.`,
    });
  }
  const [what, command] = taken.kind === 'hosted' ? ['repository', 'repo'] : ['provider', 'provider'];
  throw new SdkError('ALREADY_EXISTS', `There is already a ${what} named ${name}`, {
    hint: `Choose another name, or first run \`sdkhub ${command} remove ${name}\`.`,
  });
}

type ProviderFields = Pick<ProviderRow, 'name' | 'kind' | 'private' | 'status'> & Partial<ProviderRow>;

export async function insertProvider(transaction: Database, fields: ProviderFields): Promise<ProviderRow> {
  const { last } = await transaction
    .selectFrom('providers')
    .select(({ fn }) => fn.max<number | null>('position').as('last'))
    .executeTakeFirstOrThrow();
  return transaction
    .insertInto('providers')
    .values({
      id: randomUUID(),
      position: (last ?? 0) + 1,
      revision: 0,
      approval: 'approved',
      has_levels: 0,
      ...fields,
    })
    .returningAll()
    .executeTakeFirstOrThrow();
}

export async function removeProvider(db: Database, actor: string, name: string): Promise<void> {
  await write(db, async (transaction) => {
    await deleteProvider(transaction, await providerNamed(transaction, name, 'remote'));
    await audit(transaction, actor, 'provider remove', name);
  });
}

/** Its units, artifacts and grants go with it. */
export async function deleteProvider(transaction: Database, provider: ProviderRow): Promise<void> {
  await transaction.deleteFrom('providers').where('id', '=', provider.id).execute();
  await releaseIds(transaction, provider.id);
  await nextRevision(transaction, { isPublic: !provider.private });
}

export function findProvider(db: Database, name: string): Promise<ProviderRow | undefined> {
  return db.selectFrom('providers').selectAll().where('name', '=', name).executeTakeFirst();
}

export async function providerNamed(db: Database, name: string, kind: ProviderRow['kind']): Promise<ProviderRow> {
  const provider = await findProvider(db, name);
  if (provider?.kind === kind) return provider;
  if (!provider) {
    const known = await db.selectFrom('providers').select('name').where('kind', '=', kind).execute();
    throw unknownName(kind === 'hosted' ? 'repository' : 'provider', name, known);
  }
  throw kind === 'hosted'
    ? new SdkError('BAD_USAGE', `${name} is a provider elsewhere, not a repository on this hub`, {
        hint: 'Manage it with `sdkhub provider`. Who may read it is up to its own server.',
      })
    : new SdkError('BAD_USAGE', `${name} is a repository on this hub, not a provider elsewhere`, {
        hint: 'Manage it with `sdkhub repo`.',
      });
}
