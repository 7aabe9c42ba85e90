import { SdkError } from '../../../shared/errors.js';
import { unitLabel } from '../../../shared/model/unit.js';
import type { Context } from '../../context.js';
import { readExtension } from '../../devices/extensions/manifest.js';
import { callModule, complaintsAbout } from '../../devices/extensions/module-process.js';
import { askExtensions } from '../../devices/extensions/provided.js';
import type { Folder } from '../../home/profile.js';
import { checkOffers } from '../../templates/builder/check.js';
import { withOffersAt } from '../../templates/library.js';
import type { Findings } from './findings.js';

interface Trial {
  /** The SDK is for this machine. */
  mayRun: boolean;
  /** No installer was left out, so all of the SDK's files are there. */
  isComplete: boolean;
  yes?: boolean;
}

/** Tries the extension of an SDK that was built in `root`. Its modules run only with a yes. */
export async function checkExtension(
  context: Context,
  findings: Findings,
  folder: Folder,
  root: string,
  trial: Trial,
): Promise<void> {
  const extension = readExtension(folder, root, true);
  if (!extension) return;
  const unit = unitLabel(folder.owner);
  const modules = [...extension.providers, ...extension.importers];
  const program = {
    unit,
    kind: 'extension' as const,
    command: modules.map(({ id }) => id).join(', '),
    runsNow: true,
    needsConsent: true,
  };
  const runs = trial.mayRun && modules.length > 0 && (trial.yes || (await context.prompts.allowPrograms?.([program])));
  if (trial.mayRun && modules.length > 0 && !runs)
    findings.warn(`The modules of ${unit} were not tried.`, 'They run with your rights, so that needs --yes.');

  const { warnings } = await askExtensions(context, [runs ? extension : { ...extension, providers: [] }]);
  for (const module of runs ? extension.importers : []) {
    const call = { extension, module, method: 'importDevices' as const, argument: { path: root } };
    warnings.push(...complaintsAbout(call, await callModule(context, call)));
  }
  for (const location of extension.templates) {
    await findings.attempt(async () => warnings.push(...(await withOffersAt(context, location, checkOffers)).faults));
  }
  for (const message of warnings) {
    if (trial.isComplete)
      findings.fail(
        new SdkError('ACTION_FAILED', message, {
          hint: 'Users would see this as a warning, and miss what it should give.',
        }),
      );
    else findings.warn(message, 'The installer was not run, so this may only be for lack of its files.');
  }
}
