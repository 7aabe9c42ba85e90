/** Reads `sdkctl-extension.json`. Nothing here runs a vendor's code. */
import fs from 'node:fs';
import path from 'node:path';
import { staysInside } from '../../../shared/archive/resolve-inside.js';
import { uniqueBy } from '../../../shared/collections.js';
import { messageOf } from '../../../shared/errors.js';
import { statIfPresent } from '../../../shared/files/files.js';
import { compareUnits, unitLabel } from '../../../shared/model/unit.js';
import { decodeText, encodingGuessNote } from '../../../shared/text/decode.js';
import type { Context } from '../../context.js';
import { consentedFolders } from '../../home/folders.js';
import { preferring, Records, type Folder, type Installation } from '../../home/profile.js';
import { asFields, asList, asName } from '../facts.js';
import { installationsIn } from '../../home/visible.js';
import { platformOf } from '../../../shared/model/platform.js';
import { layoutOf } from '../../roots/roots.js';

export const MANIFEST_NAME = 'sdkctl-extension.json';

export interface VendorModule {
  id: string;
  /** Names it in warnings. */
  label: string;
  file: string;
}

export interface Extension {
  owner: Folder['owner'];
  /** The SDK's folder. */
  folder: string;
  /** The user agreed to run its modules. */
  allowed: boolean;
  providers: VendorModule[];
  importers: VendorModule[];
  /** The folders or descriptors of its templates. */
  templates: string[];
  /** Unchecked. */
  devices: unknown[];
  /** For a package whose format says what devices it has. */
  readDevices?: (warn: (message: string) => void) => Promise<unknown[]>;
  /** What is wrong with the manifest; the rest of it still counts. */
  faults: string[];
}

/** Undefined if the SDK in `folder` has none. */
export function readExtension(
  { owner, extension: pointer, placement }: Folder,
  folder: string,
  allowed: boolean,
): Extension | undefined {
  const extension: Extension = {
    owner,
    folder,
    allowed,
    providers: [],
    importers: [],
    templates: [],
    devices: [],
    faults: [],
  };
  const attempt = <Value>(read: () => Value[]): Value[] => {
    try {
      return read();
    } catch (error) {
      extension.faults.push(`${MANIFEST_NAME} of ${unitLabel(owner)}: ${messageOf(error)}`);
      return [];
    }
  };
  if (placement) return extension;
  if (pointer === undefined && !statIfPresent(path.join(folder, MANIFEST_NAME))) return undefined;
  attempt(() => {
    const pointed = inside(folder, folder, pointer ?? MANIFEST_NAME);
    const file = fs.statSync(pointed).isDirectory() ? inside(folder, pointed, MANIFEST_NAME) : pointed;
    const text = decodeText(fs.readFileSync(file), () =>
      extension.faults.push(encodingGuessNote(`${MANIFEST_NAME} of ${unitLabel(owner)}`)),
    );
    const fields = asFields(parseJson(text), 'the file');
    const modules = (key: string, kind: string): VendorModule[] =>
      attempt(() => asList(fields[key] ?? [], key)).flatMap((entry, index) =>
        attempt(() => {
          const declared = asFields(entry, `${key}[${index}]`);
          const [id, module] = ['id', 'module'].map((field) => asName(declared[field], `${key}[${index}].${field}`));
          const name = typeof declared.name === 'string' && declared.name !== id ? `${declared.name} (${id})` : id;
          return [
            {
              id,
              label: `The ${kind} ${name} of ${unitLabel(owner)}`,
              file: inside(folder, path.dirname(file), module),
            },
          ];
        }),
      );
    extension.providers = modules('sdkProviders', 'device provider');
    extension.importers = modules('importers', 'importer');
    extension.templates = attempt(() => asList(fields.templates ?? [], 'templates')).flatMap((name) =>
      attempt(() => [inside(folder, path.dirname(file), asName(name, 'each of templates'))]),
    );
    extension.devices = attempt(() => asList(fields.devices ?? [], 'devices'));
    return [];
  });
  return extension;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.trim());
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = position
      ? ` near line ${text.slice(0, Number(position) + text.length - text.trimStart().length).split('\n').length}`
      : '';
    throw new SyntaxError(`it is not valid JSON${line} (${messageOf(error)})`, { cause: error });
  }
}

function inside(folder: string, from: string, name: string): string {
  const file = path.resolve(from, name.replaceAll('\\', '/'));
  const isInside = (root: string, target: string): boolean => staysInside(path.relative(root, target));
  if (isInside(folder, file) && !statIfPresent(file, fs.statSync)) throw new SyntaxError(`${name} does not exist`);
  if (isInside(folder, file) && isInside(fs.realpathSync(folder), fs.realpathSync(file))) return file;
  throw new SyntaxError(`${name} lies outside the SDK's folder`);
}

/** Of each id, the newest version for the context's platform speaks, so that keys stay the same across updates. */
export function speakingFolders({ environment }: Context, installations: Installation[]): Folder[] {
  const folders = preferring(environment, installations).flatMap((each) =>
    each.folders.toSorted((a, b) => compareUnits(a.owner, b.owner)),
  );
  return uniqueBy(folders, ({ owner }) => owner.id);
}

export function extensionsOf({ home, environment }: Context, folders: Folder[]): Extension[] {
  const consented = consentedFolders(home);
  return folders.flatMap((folder) => {
    const { placement, owner } = folder;
    const extension = readExtension(folder, home.path(folder.path), consented.has(folder.path));
    if (!extension || !placement) return extension ?? [];
    const readDevices: Extension['readDevices'] = async (warn) => {
      const { unit } = new Records(home).get(owner.record);
      return (await layoutOf(placement.format)).devices(extension.folder, unit, platformOf(environment).os, warn);
    };
    return { ...extension, readDevices };
  });
}

export function installedExtensions(context: Context): Extension[] {
  return extensionsOf(context, speakingFolders(context, installationsIn(context)));
}
