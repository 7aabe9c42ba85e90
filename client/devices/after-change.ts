/** What an install, update or removal means for devices. */
import { groupBy } from '../../shared/collections.js';
import { hasCode } from '../../shared/errors.js';
import { unitLabel } from '../../shared/model/unit.js';
import { quoteForShell } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import { defaultKey, storeDefault } from '../home/devices.js';
import { inventoryOf } from '../home/folders.js';
import { folderKey, type Folder, type Installation } from '../home/profile.js';
import type { ChangeResult } from '../install/change-types.js';
import { extensionsOf, speakingFolders } from './extensions/manifest.js';
import { askExtensions } from './extensions/provided.js';
import { holdsImportable } from './import/detect.js';
import { joinKey } from './keys.js';

/** Call it before the change, and what it returns after. Only the SDKs that change are asked. */
export async function followDevices(
  context: Context,
  before: Installation[],
  after: Installation[],
): Promise<() => Promise<ChangeResult['newDevices']>> {
  const { home, report } = context;
  const [old, current] = [before, after].map((installations) =>
    groupBy(speakingFolders(context, installations), ({ owner }) => owner.id),
  );
  const changedIn = (these: typeof old, those: typeof old): Folder[] =>
    [...these.values()].flat().filter((folder) => those.get(folder.owner.id)?.map(folderKey)[0] !== folderKey(folder));
  const [leaving, arriving] = [changedIn(old, current), changedIn(current, old)];
  const had = await askExtensions(
    context,
    extensionsOf(
      context,
      leaving.filter(({ owner }) => current.has(owner.id)),
    ),
  );

  return async () => {
    const extensions = extensionsOf(context, arriving);
    const { devices, warnings } = await askExtensions(context, extensions).catch((error: unknown) => {
      // The change is done, and a Ctrl-C that comes this late does not make it a failure.
      if (hasCode(error, 'CANCELLED'))
        return { devices: [], warnings: ['The new devices were not asked for; `sdkctl devices list` shows them.'] };
      throw error;
    });
    for (const message of warnings) report({ type: 'warning', message });

    const chosen = defaultKey(home);
    const owner = leaving.find((folder) => chosen?.startsWith(`${joinKey(folder.owner.id)}/`))?.owner;
    if (
      owner &&
      !devices.some(({ device }) => device.key === chosen) &&
      (warnings.length === 0 || !current.has(owner.id))
    ) {
      storeDefault(home, undefined);
      report({
        type: 'note',
        message: `The default device, ${chosen}, went with ${unitLabel(owner)}. Choose another with \`sdkctl devices default KEY\`.`,
      });
    }
    for (const { owner: plain, path } of arriving.filter(
      (folder) => !extensions.some((each) => each.owner === folder.owner),
    )) {
      if (!holdsImportable(home.path(path), inventoryOf(home, path).keys())) continue;
      report({
        type: 'note',
        message: `${unitLabel(plain)} holds device definitions. To add them, run:\n    sdkctl devices import ${quoteForShell(home.path(path))}`,
      });
    }
    const known = new Set(had.devices.map(({ device }) => device.key));
    return devices.filter(({ device }) => !known.has(device.key)).map(({ device: { key, name } }) => ({ key, name }));
  };
}
