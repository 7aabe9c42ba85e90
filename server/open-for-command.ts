import { SdkError } from '../shared/errors.js';
import type { Variables } from '../shared/net/network.js';
import { hasRunningServer } from './backup/processes.js';
import { hasHub, noHubIn, placeOfHub } from './storage/data-folder.js';
import type { BeforeMigration } from './storage/migrations.js';
import { openStore, type Store } from './storage/store.js';

/** Opens a hub for any command but `start`. It makes none by mistake, and upgrades none under a running server. */
export function openForCommand(
  folder: string,
  variables: Variables,
  { mayCreate, use, tell }: { mayCreate?: boolean; use?: 'inspect'; tell?: (news: string) => void } = {},
): Promise<Store> {
  const place = placeOfHub(folder, variables);
  const beforeMigration: BeforeMigration = async (db, format) => {
    if (format === 0 && !mayCreate) throw noHubIn(folder, variables);
    if (format > 0 && (await hasRunningServer(db))) {
      throw new SdkError('UNAVAILABLE', `A server of an earlier release is running on the hub in ${place}`, {
        hint: 'This command would upgrade the hub, and so end that server. Restart it with this release first.',
      });
    }
    tell?.(format === 0 ? `Creating a new hub in ${place}.` : `Upgrading the hub in ${place} to this release.`);
  };
  if (!mayCreate && !variables.SDKHUB_DATABASE_URL && !hasHub(folder)) return Promise.reject(noHubIn(folder));
  return openStore(folder, variables, { use, beforeMigration });
}
