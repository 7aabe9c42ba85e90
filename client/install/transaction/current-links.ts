import fs from 'node:fs';
import path from 'node:path';
import { groupBy } from '../../../shared/collections.js';
import { listIfPresent, removeIfEmpty, statIfPresent } from '../../../shared/files/files.js';
import { tryJunction, trySymlink } from '../../../shared/files/links.js';
import { rename } from '../../../shared/files/retry.js';
import { compareUnits } from '../../../shared/model/unit.js';
import type { Context } from '../../context.js';
import { currentRevision, preferring, USER_PROFILE } from '../../home/profile.js';
import { removeLink } from '../../ownership/removal.js';

/** `sdks/ID/current` is only a convenience, so a file system without links does without it. */
export function updateCurrentLinks({ home, hostEnvironment }: Context): void {
  const folders = preferring(hostEnvironment, currentRevision(home, USER_PROFILE).installations).flatMap(
    (installation) => installation.folders.toSorted((a, b) => compareUnits(a.owner, b.owner)),
  );
  const byParent = groupBy(folders, (folder) => path.posix.dirname(folder.path));
  for (const name of listIfPresent(home.path('sdks'))) {
    // What lies behind a link is not sdkctl's to change.
    if (!statIfPresent(home.path('sdks', name))?.isDirectory()) continue;
    const [link, next] = ['current', 'current.new'].map((each) => home.path('sdks', name, each));
    const wanted = byParent.get(`sdks/${name}`)?.[0].path;
    const present = statIfPresent(link);
    if (present && !present.isSymbolicLink()) continue;
    // A junction holds a full path, which is wrong once the home has moved.
    if (wanted && present && path.resolve(link, '..', fs.readlinkSync(link)) === home.path(wanted)) continue;
    removeLink(next);
    // Windows cannot rename one link over another.
    if (present && (!wanted || process.platform === 'win32')) removeLink(link);
    if (!wanted) removeIfEmpty(path.dirname(link));
    else if (tryJunction(home.path(wanted), next) || trySymlink(path.basename(wanted), next, 'dir')) rename(next, link);
  }
}
