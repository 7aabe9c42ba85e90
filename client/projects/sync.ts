import type { Context } from '../context.js';
import type { ChangeResult } from '../install/change-types.js';
import { isSynced } from './freshness.js';
import type { SyncOptions } from './project-types.js';

/** Scripts run this often with nothing to do, and then it loads neither parser nor solver. */
export async function sync(context: Context, options: SyncOptions = {}): Promise<ChangeResult> {
  const { project } = context;
  if (project === undefined || !isSynced(context, project))
    return (await import('./change.js')).syncProject(context, options);
  const plan = { changes: [], licenses: [], programs: [], download: { files: 0, bytes: 0, cached: 0 }, notes: [] };
  const dryRun = options.dryRun ?? false;
  return { installed: [], removed: [], licenses: [], kept: [], newDevices: [], dryRun, plan, project, lockChanges: [] };
}
