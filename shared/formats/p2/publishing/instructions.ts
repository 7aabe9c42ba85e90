/** p2 installs everything into one folder, so these instructions aim at `${installFolder}/<root>`. */
import path from 'node:path';
import { unique } from '../../../collections.js';
import { escapeValue, writeStatement } from '../metadata/instruction-syntax.js';

export interface ZipContents {
  /** Of each file and folder whose mode p2 would get wrong. */
  modes: [name: string, mode: number][];
  links: Link[];
}

export interface Link {
  name: string;
  target: string;
  /** Where it leads in the end, if that is a folder. */
  folder?: string;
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
    ...links.map(({ name, target }) =>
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
  const ordered = inRemovalOrder(links);
  const uninstall = [
    ...ordered.flatMap(({ name, folder }) =>
      folder === undefined ? [writeStatement('remove', { path: inFolder(root, name) })] : [],
    ),
    writeStatement('cleanupzip', zip),
    ...ordered.flatMap((link) => removeFolderLink(root, link)),
    writeStatement('rmdir', { path: inFolder(root) }),
  ];
  return { install: install.join(' '), uninstall: uninstall.join(' ') };
}

function withParents(name: string): string[] {
  return name === '.' ? [] : [...withParents(path.posix.dirname(name)), name];
}

/** p2 does not see a link that dangles, so each goes before those that it leads through. */
function inRemovalOrder(links: Link[]): Link[] {
  const byName = new Map(links.map((link) => [link.name, link]));
  const chains = new Map<Link, number>();
  const chainOf = (link: Link | undefined): number => {
    if (!link || chains.has(link)) return link ? chains.get(link)! : 0;
    chains.set(link, 0);
    const passed = withParents(path.posix.join(path.posix.dirname(link.name), link.target, '.'));
    chains.set(link, 1 + Math.max(0, ...passed.map((name) => chainOf(byName.get(name)))));
    return chains.get(link)!;
  };
  return links.toSorted((a, b) => chainOf(b) - chainOf(a) || b.name.length - a.name.length);
}

/** p2 removes a link to a folder only while that folder exists and is empty, so it is made again for the moment. */
function removeFolderLink(root: string, { name, folder }: Link): string[] {
  if (folder === undefined) return [];
  const emptied = unique([...withParents(folder), ...withParents(name)]).sort((a, b) => b.length - a.length);
  const on = (action: string, each: string): string => writeStatement(action, { path: inFolder(root, each) });
  return [
    ...withParents(folder).map((each) => on('mkdir', each)),
    on('rmdir', name),
    ...emptied.filter((each) => each !== name).map((each) => on('rmdir', each)),
  ];
}

/** Runs a file of the SDK's folder or, without one, the unit's artifact. */
export function executeInstruction(root: string, program: string | undefined, args: string[]): string {
  const numbered = args.map((arg, index): [string, string] => [`arg${index + 1}`, writeTemplate(root, arg)]);
  return writeStatement('execute', {
    executable: program === undefined ? '@artifact' : inFolder(root, program),
    ...Object.fromEntries(numbered),
  });
}
