/** `root list`, `root set` and `root reset`. */
import fs from 'node:fs';
import path from 'node:path';
import { staysInside } from '../../shared/archive/resolve-inside.js';
import { SdkError } from '../../shared/errors.js';
import { isFolder } from '../../shared/files/files.js';
import { FORMATS } from '../../shared/formats/formats.js';
import { listSome, quoteForShell } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import { chosenRoots, storeChosenRoot } from '../home/chosen-roots.js';
import { isForeign, USER_PROFILE } from '../home/profile.js';
import { exclusively } from '../install/transaction/recover.js';
import { inodeOf, isRootAbsent } from './absence.js';
import { foldersHere, lookAtChosenRoots, recordFolders } from './adopt.js';
import type { RootSummary } from './root-types.js';
import { layoutOf, rootFor } from './roots.js';

const ROOTED = FORMATS.filter(({ root }) => root);

export function listRoots(context: Context): { roots: RootSummary[] } {
  const { home, hostEnvironment } = context;
  const roots = ROOTED.map(({ name: format, root }) => {
    const folders = foldersHere(context).filter(({ placement }) => placement?.format === format);
    return {
      format,
      folder: home.path(rootFor(context, USER_PROFILE, format, hostEnvironment)),
      variable: root!.variable,
      chosen: chosenRoots(home).has(format),
      absent: chosenRoots(home).has(format) && isRootAbsent(home, chosenRoots(home).get(format)!),
      packages: folders.length,
      foreign: folders.filter(isForeign).length,
    };
  });
  return { roots };
}

/** Without a folder, the root goes back into the home. The files of the root that is left stay as they are. */
export function setRoot(context: Context, format: string, folder: string | undefined): Promise<RootSummary> {
  const { home, report } = context;
  return exclusively(context, 'sdkctl root', async () => {
    if (!ROOTED.some(({ name }) => name === format)) {
      const names = ROOTED.map(({ name }) => name);
      throw new SdkError('BAD_USAGE', `${format} is not a format that has a root`, {
        hint: `Name ${listSome(names, 6, 'or')}.`,
      });
    }
    const root = folder === undefined ? undefined : checkedRoot(context, folder);
    // Naming an absent root again says that it is meant to be as it is now.
    if (root !== chosenRoots(home).get(format) || (root && isRootAbsent(home, root))) {
      if (root) await (await layoutOf(format)).scan(root, (message) => report({ type: 'warning', message }));
      leaveRoot(context, format, root);
      (await lookAtChosenRoots(context))?.(`root set: found in ${root}`);
    }
    return listRoots(context).roots.find((each) => each.format === format)!;
  });
}

function checkedRoot({ home, cwd }: Context, folder: string): string {
  const given = path.resolve(cwd, folder);
  if (!isFolder(given))
    throw new SdkError('BAD_USAGE', `${given} is not a folder`, { hint: 'Check the path, or make the folder first.' });
  const root = fs.realpathSync(given);
  const isTaken = ['sdks', 'roots', 'cache', 'kept', 'tmp'].some((name) =>
    staysInside(path.relative(path.join(fs.realpathSync(home.folder), name), root)),
  );
  if (!isTaken) return root;
  throw new SdkError('BAD_USAGE', `${root} is one of sdkctl’s own folders`, {
    hint: 'Name an installation elsewhere. `sdkctl root reset FORMAT` goes back to the root in the home.',
  });
}

function leaveRoot(context: Context, format: string, next: string | undefined): void {
  const { home } = context;
  const folders = foldersHere(context);
  const leaving = folders.filter(({ placement }) => placement?.format === format);
  if (leaving.length > 0 && !chosenRoots(home).has(format)) {
    const ids = leaving.filter(({ isRoot }) => isRoot).map(({ owner }) => quoteForShell(owner.id));
    throw new SdkError('STILL_NEEDED', `The ${format} root in the home holds packages`, {
      hint: `Remove them first; their downloads stay in the cache:\n  sdkctl remove ${ids.join(' ')}`,
    });
  }
  home.transaction(() => {
    const staying = folders.filter((folder) => !leaving.includes(folder));
    if (leaving.length > 0) recordFolders(context, staying, `root: left ${leaving[0].placement!.root}`);
    storeChosenRoot(home, format, next === undefined ? undefined : { folder: next, inode: inodeOf(next) });
  });
}
