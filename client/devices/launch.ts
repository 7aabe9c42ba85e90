import fs from 'node:fs';
import { SdkError } from '../../shared/errors.js';
import { statIfPresent } from '../../shared/files/files.js';
import { quoteForShell } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import type { Launch } from '../extension.js';
import { getDevice } from './registry.js';

/** The command that starts a device's emulator with `args`. The caller runs it, without a shell. */
export async function launchCommand(
  context: Context,
  key: string | undefined,
  args: string[],
): Promise<Launch & { args: string[] }> {
  const { launch, name, origin, key: fullKey } = await getDevice(context, key);
  const hint =
    origin === 'manual'
      ? `Name one with \`sdkctl devices edit ${quoteForShell(fullKey)} --set launch.program=PATH\`.`
      : 'Choose a device that has one.';
  if (!launch) throw new SdkError('BAD_USAGE', `${name} has no emulator to start`, { hint });
  const { ANDROID_HOME, ANDROID_SDK_ROOT } = context.variables;
  const variables: Context['variables'] = { ...context.variables, ANDROID_HOME: ANDROID_HOME || ANDROID_SDK_ROOT };
  const program = launch.program.replace(/^\$(\w+)/, (_, variable: string) => {
    if (variables[variable]) return variables[variable];
    throw new SdkError('NOT_FOUND', `The emulator of ${name} lies in ${variable}, which is not set`, {
      hint: `Set ${variable} to the SDK's folder.`,
    });
  });
  if (/[\\/]/.test(program) && ![program, `${program}.exe`].some((file) => statIfPresent(file, fs.statSync))) {
    throw new SdkError('NOT_FOUND', `The emulator of ${name}, ${program}, is not on this machine`, { hint });
  }
  return { ...launch, program, args: [...(launch.args ?? []), ...args] };
}
