/** Anyone may ask to be listed, and an admin decides. Until then the provider is never due, so it is never fetched. */
import { hasCode, SdkError } from '../../shared/errors.js';
import { ANONYMOUS, audit } from '../access/audit.js';
import { checkProviderName } from '../access/names.js';
import type { Database } from '../storage/tables.js';
import { write } from '../storage/transactions.js';
import { NO_CONTENT } from './content.js';
import { releaseIds } from './ownership.js';
import { addressesOf, insertProvider, parseKey, providerNamed, type NewProvider } from './providers.js';
import { replaceContent } from './replace-content.js';

const MOST_PENDING = 100;

/** The usual hints name the operator's commands, which a provider cannot run. */
function requestedAddresses(request: NewProvider): ReturnType<typeof addressesOf> {
  try {
    return addressesOf(request);
  } catch (error) {
    if (!hasCode(error, 'BAD_USAGE')) throw error;
    throw new SdkError(error.code, error.message, {
      hint: 'Write it as https://host/path. If it needs a login, say so in the request; its users log in themselves.',
    });
  }
}

export async function requestListing(db: Database, request: NewProvider & { contact?: string }): Promise<void> {
  const { name, contact } = request;
  checkProviderName(name);
  const addresses = requestedAddresses(request);
  const key = parseKey(request.key);
  await write(db, async (transaction) => {
    const providers = transaction.selectFrom('providers').select(['name', 'url', 'approval']);
    const taken = await providers
      .where(({ eb, or }) => or([eb('name', '=', name), eb('url', '=', addresses.url)]))
      .executeTakeFirst();
    if (taken?.approval === 'pending' && taken.name === name && taken.url === addresses.url) return;
    if (taken) {
      throw new SdkError(
        'ALREADY_EXISTS',
        `This hub already knows a provider of this ${taken.name === name ? 'name' : 'URL'}`,
        {
          hint: 'Choose another, or write to the operator of the hub.',
        },
      );
    }
    if ((await providers.where('approval', '=', 'pending').execute()).length >= MOST_PENDING) {
      throw new SdkError('UNAVAILABLE', 'Too many requests are waiting for an admin', {
        hint: 'Try again later, or write to the operator of the hub.',
        data: { retryAfterSeconds: 3600 },
      });
    }
    await insertProvider(transaction, {
      name,
      kind: 'remote',
      ...addresses,
      key,
      contact,
      approval: 'pending',
      status: 'pending',
      private: request.private ? 1 : 0,
    });
    await audit(transaction, ANONYMOUS, 'provider request', name, addresses.url);
  });
}

export async function approveProvider(db: Database, actor: string, name: string): Promise<void> {
  await write(db, async (transaction) => {
    const provider = await providerNamed(transaction, name, 'remote');
    await transaction
      .updateTable('providers')
      .set({ approval: 'approved', due_at: provider.private ? provider.due_at : Date.now() })
      .where('id', '=', provider.id)
      .execute();
    await audit(transaction, actor, 'provider approve', name, provider.url!);
  });
}

/** One that was listed loses its content and its ids, and a reading under way is dropped with its claim. */
export async function rejectProvider(db: Database, actor: string, name: string): Promise<void> {
  await write(db, async (transaction) => {
    const provider = await providerNamed(transaction, name, 'remote');
    await replaceContent(transaction, provider, NO_CONTENT);
    await releaseIds(transaction, provider.id);
    await transaction
      .updateTable('providers')
      .set({
        approval: 'rejected',
        status: 'pending',
        // One that only answered 401 is read again if it is approved.
        private: provider.due_at === null ? provider.private : 0,
        due_at: null,
        claimed_by: null,
        trail: null,
        error: null,
        refreshed_at: null,
      })
      .where('id', '=', provider.id)
      .execute();
    await audit(transaction, actor, 'provider reject', name, provider.url!);
  });
}
