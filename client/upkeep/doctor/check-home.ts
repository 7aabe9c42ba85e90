import fs from 'node:fs';
import { systemCode } from '../../../shared/errors.js';
import { isFolder, isWritable, nearestExisting } from '../../../shared/files/files.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { count, formatBytes, quoteForShell } from '../../../shared/text/wording.js';
import type { Context } from '../../context.js';
import { foldersNeedingRepair } from '../../home/folders.js';
import type { Home } from '../../home/home.js';
import { currentRevision, foldersOf, USER_PROFILE } from '../../home/profile.js';
import { installationsIn } from '../../home/visible.js';
import { readJournal } from '../../install/transaction/journal.js';
import { fault, fine, warning, type Finding } from './findings.js';
import { uniqueBy } from '../../../shared/collections.js';
import { chosenRoots } from '../../home/chosen-roots.js';
import { absenceOf, absentRoot, isRootAbsent } from '../../roots/absence.js';

const LITTLE_SPACE = 1e9;
const NO_SPACE = 10e6;
const OTHER_HOME = 'or name another home with SDKCTL_HOME.';

export function checkWritable(home: Home): Finding[] {
  const nearest = nearestExisting(home.folder);
  if (!fs.statSync(nearest).isDirectory()) return [fault(`${nearest} is not a folder`, `Move it away, ${OTHER_HOME}`)];
  const state = home.path('state.db');
  if (fs.existsSync(state) && ![nearest, state].every(isWritable)) {
    const message = `${home.folder} is read-only, so its SDKs can be used but not changed`;
    return [warning(message, `To change them, make it yours and writable, ${OTHER_HOME}`)];
  }
  const inside = ['state.db', 'lock', 'sdks', 'tmp', 'cache', 'cache/indexes', 'cache/artifacts'];
  const faults = [nearest, ...inside.map((name) => home.path(name)).filter(fs.existsSync)].flatMap((file) => {
    try {
      fs.accessSync(file, fs.constants.R_OK | fs.constants.W_OK);
      return [];
    } catch (error) {
      return [fault(`${file} cannot be written (${systemCode(error)})`, `Make it yours and writable, ${OTHER_HOME}`)];
    }
  });
  if (faults.length > 0) return faults;
  return [fine(`${home.folder} ${nearest === home.folder ? 'is writable' : 'will be created on first use'}`)];
}

export function checkJournal({ home }: Context): Finding[] {
  if (readJournal(home).length === 0) return [];
  return [
    warning(
      'A change is under way, or was interrupted',
      'If no other sdkctl is running, run `sdkctl list --installed`. It first finishes or undoes the change.',
    ),
  ];
}

export function checkFolders(context: Context): Finding[] {
  const { home, project } = context;
  const flagged = foldersNeedingRepair(home);
  const usersOwn = new Set(foldersOf(currentRevision(home, USER_PROFILE).installations).map((each) => each.path));
  const folders = foldersOf(installationsIn(context));
  const absentRoots = [...chosenRoots(home).values()].filter((root) => isRootAbsent(home, root));
  const absences = [
    ...absentRoots.map((root) => absentRoot(home, root)),
    ...folders.flatMap((each) => absenceOf(home, each) ?? []),
  ];
  const lost = folders
    .filter((each) => !absenceOf(home, each))
    .flatMap(({ path: folder, owner }) => {
      const isThere = isFolder(home.path(folder));
      if (isThere && !flagged.has(folder)) return [];
      const state = isThere ? 'needs repair after an interrupted change' : `has lost its folder, ${home.path(folder)}`;
      const repair = `verify --repair ${project === undefined ? '' : '--global '}${quoteForShell(owner.id)}`;
      return [fault(`${unitLabel(owner)} ${state}`, `Run \`sdkctl ${usersOwn.has(folder) ? repair : 'sync'}\`.`)];
    });
  const faults = [
    ...uniqueBy(absences, ({ message }) => message).map(({ message, hint }) => fault(message, hint)),
    ...lost,
  ];
  if (faults.length > 0 || folders.length === 0) return faults;
  return [fine(`${count(folders.length, 'SDK is', 'SDKs are')} in place; \`sdkctl verify\` checks each file`)];
}

export function checkDisk(home: Home): Finding[] {
  const nearest = nearestExisting(home.folder);
  if (!isWritable(nearest)) return [];
  const { bavail, bsize, blocks } = fs.statfsSync(nearest);
  if (blocks === 0) return [fine('The file system does not say how much space is free')];
  const free = bavail * bsize;
  if (free >= LITTLE_SPACE) return [fine(`${formatBytes(free)} is free`)];
  const report = free < NO_SPACE ? fault : warning;
  return [
    report(`Only ${formatBytes(free)} is free`, `Free some space, for example with \`sdkctl gc\`, ${OTHER_HOME}`),
  ];
}
