/** p2 installs everything into one folder, so these instructions aim at `${installFolder}/<root>`. */
import path from 'node:path';
import { escapeValue, writeStatement } from '../metadata/instruction-syntax.js';

export interface ZipContents {
  /** Of each file and folder whose mode p2 would get wrong. */
  modes: [name: string, mode: number][];
  links: [name: string, target: string][];
}

export type Instructions = { install: string; uninstall: string };

function inFolder(root: string, name = '.'): string {
  return `\${installFolder}/${escapeValue(name === '.' ? root : `${root}/${name}`)}`;
}

/** Text in which `${installFolder}` stands for the SDK's folder, and all else is literal. */
export function writeTemplate(root: string, text: string): string {
  return text.split('${installFolder}').map(escapeValue).join(inFolder(root));
}

/** p2's `unzip` drops modes and links, so `chmod` and `ln` put them back. */
export function unzipInstructions(root: string, { modes, links }: ZipContents): Instructions {
  const zip = { source: '@artifact', target: inFolder(root) };
  const install = [
    writeStatement('unzip', zip),
    ...links.map(([name, target]) =>
      writeStatement('ln', {
        targetDir: inFolder(root, path.posix.dirname(name)),
        linkName: escapeValue(path.posix.basename(name)),
        linkTarget: escapeValue(target),
        force: 'true',
      }),
    ),
    ...modes.map(([name, mode]) =>
      writeStatement('chmod', {
        targetDir: inFolder(root),
        targetFile: escapeValue(name),
        permissions: mode.toString(8),
      }),
    ),
  ];
  const uninstall = [
    ...links.map(([name]) => writeStatement('remove', { path: inFolder(root, name) })),
    writeStatement('cleanupzip', zip),
    writeStatement('rmdir', { path: inFolder(root) }),
  ];
  return { install: install.join(' '), uninstall: uninstall.join(' ') };
}

/** Runs a file of the SDK's folder or, without one, the unit's artifact. */
export function executeInstruction(root: string, program: string | undefined, args: string[]): string {
  const numbered = args.map((arg, index): [string, string] => [`arg${index + 1}`, writeTemplate(root, arg)]);
  return writeStatement('execute', {
    executable: program === undefined ? '@artifact' : inFolder(root, program),
    ...Object.fromEntries(numbered),
  });
}
