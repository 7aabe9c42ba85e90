/** Changes a provider's address, and whether it or a hosted repository is private. */
import { SdkError } from '../../shared/errors.js';
import { audit } from '../access/audit.js';
import type { Database, ProviderRow } from '../storage/tables.js';
import { nextRevision, write } from '../storage/transactions.js';
import { NO_CONTENT } from './content.js';
import { claimIds } from './ownership.js';
import { addressesOf, checkUrlIsFree, providerNamed } from './providers.js';
import { replaceContent } from './replace-content.js';

export interface ProviderChange {
  url?: string;
  artifactsUrl?: string;
  private?: boolean;
}

/** It keeps its ids, its key and its place. A reading under way is dropped. */
export async function changeProvider(db: Database, actor: string, name: string, change: ProviderChange): Promise<void> {
  if ([change.url, change.artifactsUrl, change.private].every((each) => each === undefined)) {
    throw new SdkError('BAD_USAGE', `Nothing is given to change about ${name}`, {
      hint: 'Give a new URL, or say whether it is public or private.',
    });
  }
  await write(db, async (transaction) => {
    const provider = await providerNamed(transaction, name, 'remote');
    const ownArtifactsUrl = provider.artifacts_url === provider.url ? undefined : provider.artifacts_url!;
    const addresses = addressesOf({
      name,
      url: change.url ?? provider.url!,
      artifactsUrl: change.artifactsUrl ?? ownArtifactsUrl,
    });
    if (addresses.url !== provider.url) await checkUrlIsFree(transaction, addresses.url);
    if (change.private || provider.private) await replaceContent(transaction, provider, NO_CONTENT);
    await transaction
      .updateTable('providers')
      .set({ ...addresses, ...stateAfter(provider, change), trail: null, claimed_by: null, error: null })
      .where('id', '=', provider.id)
      .execute();
    const artifacts = change.artifactsUrl && `artifacts at ${addresses.artifacts_url}`;
    const access = change.private === undefined ? undefined : change.private ? 'private' : 'public';
    const detail = [change.url && addresses.url, artifacts, access].filter(Boolean).join(', ');
    await audit(transaction, actor, 'provider set', name, detail);
  });
}

function stateAfter(provider: ProviderRow, change: ProviderChange): Partial<ProviderRow> {
  const isApproved = provider.approval === 'approved';
  // One that is private only because it answered 401 gets a new chance with any change.
  const isPrivate = change.private ?? (provider.private === 1 && provider.due_at === null);
  if (isPrivate) return { private: 1, status: isApproved ? 'private' : 'pending', due_at: null, refreshed_at: null };
  return { private: 0, status: 'pending', due_at: isApproved ? 0 : null, attempted_at: null };
}

/** A repository that turns private keeps its ids, so that nobody else can pass for its SDKs. */
export async function setRepositoryPrivate(
  db: Database,
  actor: string,
  name: string,
  isPrivate: boolean,
): Promise<void> {
  await write(db, async (transaction) => {
    const { id, private: wasPrivate } = await providerNamed(transaction, name, 'hosted');
    if (Boolean(wasPrivate) === isPrivate) return;
    const revision = await nextRevision(transaction, { isPublic: true });
    await transaction
      .updateTable('providers')
      .set({ private: isPrivate ? 1 : 0, revision })
      .where('id', '=', id)
      .execute();
    if (!isPrivate) {
      // The time that it spent hidden gives it no precedence over others.
      await transaction.updateTable('units').set({ listed_at: revision }).where('provider_id', '=', id).execute();
      await claimIds(transaction, id, revision);
    }
    await audit(transaction, actor, 'repo set', name, isPrivate ? 'private' : 'public');
  });
}
