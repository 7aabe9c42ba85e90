/** `devices import`: finds devices in a file or folder, and keeps them in the registry. */
import fs from 'node:fs';
import path from 'node:path';
import { groupBy, uniqueBy } from '../../../shared/collections.js';
import { SdkError, toSdkError } from '../../../shared/errors.js';
import { statIfPresent } from '../../../shared/files/files.js';
import type { Context } from '../../context.js';
import {
  defaultKey,
  forgetDevice,
  manualDevices,
  saveManualDevice,
  storeDefault,
  type ManualDevice,
} from '../../home/devices.js';
import { allowPrograms } from '../../install/consent.js';
import type { ImportResult } from '../device-types.js';
import { installedExtensions } from '../extensions/manifest.js';
import { callModule, complaintsAbout } from '../extensions/module-process.js';
import { checkSdks } from '../extensions/provided.js';
import { freeKey, fromManual, withChoices } from '../registry.js';
import { detectFile, mayHoldDevices } from './detect.js';
import type { FoundDevice } from './found.js';
import { readDeviceFile } from './read-file.js';

/** What each file that could be read holds. */
type Harvest = Map<string, FoundDevice[]>;

const DEEPEST_SEARCH = 12;

export async function importDevices(context: Context, given: string, { yes = false } = {}): Promise<ImportResult> {
  const target = path.resolve(context.cwd, given);
  const stats = statIfPresent(target, fs.statSync);
  if (!stats)
    throw new SdkError('BAD_INPUT', `${target} does not exist`, { hint: 'Give a device file, or a folder to search.' });
  const files = (stats.isDirectory() ? search(target, 0) : [target]).flatMap((file) => {
    const format = detectFile(file);
    return format ? [{ file, format }] : [];
  });
  const emulators = files.filter(({ format }) => format === 'uei' && !yes);
  await allowPrograms(
    context,
    emulators.map(({ file }) => ({
      unit: file,
      kind: 'emulator',
      command: '-version, then -Xquery',
      runsNow: true,
      needsConsent: true,
    })),
  );

  const harvest: Harvest = new Map();
  const failures: SdkError[] = [];
  for (const { file, format } of files) {
    try {
      const found = await readDeviceFile(context, file, format);
      if (found.length > 0 || format !== 'skin-jar') harvest.set(file, found);
    } catch (thrown) {
      const error = toSdkError(thrown);
      if (error.code === 'CANCELLED' || error.code === 'INTERNAL') throw error;
      failures.push(error);
    }
  }
  const fromImporters = await askImporters(context, target, stats.isDirectory() ? target : path.dirname(target));
  if (fromImporters.length > 0) harvest.set(target, [...(harvest.get(target) ?? []), ...fromImporters]);
  for (const { message } of failures.slice(harvest.size > 0 ? 0 : 1)) context.report({ type: 'warning', message });
  if (harvest.size > 0) return context.home.transaction(() => store(context, harvest));
  throw (
    failures[0] ??
    new SdkError('BAD_INPUT', `${target} holds no devices in a known format`, {
      hint: 'Known are UEI emulators, MicroEmulator skins, MTJ and EclipseME registries, and Android definitions and virtual devices.',
    })
  );
}

/** Links to folders are not followed, and a folder that may not be read is passed over. */
function search(folder: string, depth: number): string[] {
  let entries: fs.Dirent[];
  try {
    entries = fs.readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (depth === 0) throw error;
    return [];
  }
  return entries.flatMap((entry) => {
    const file = path.join(folder, entry.name);
    if (entry.isDirectory())
      return depth < DEEPEST_SEARCH && !['.git', 'node_modules'].includes(entry.name) ? search(file, depth + 1) : [];
    return mayHoldDevices(file.split(path.sep).join('/')) ? [file] : [];
  });
}

async function askImporters(context: Context, target: string, base: string): Promise<FoundDevice[]> {
  const warn = (message: string): void => context.report({ type: 'warning', message });
  const calls = installedExtensions(context).flatMap((extension) =>
    extension.importers.map((module) => ({
      extension,
      module,
      method: 'importDevices' as const,
      argument: { path: target },
    })),
  );
  const answers = calls.map(async (call) => {
    const outcome = await callModule(context, call);
    complaintsAbout(call, outcome).forEach(warn);
    const sdks =
      outcome.type === 'result'
        ? checkSdks(outcome.value ?? [], base, (fault) => warn(`${call.module.label}: ${fault}`))
        : [];
    return sdks.flatMap(({ name, devices }) => devices.map((device) => ({ sdk: name, facts: device })));
  });
  return (await Promise.all(answers)).flat();
}

function slug(text: string): string {
  return text.replace(/[^\p{L}\p{N}._]+/gu, '-').replace(/^-|-$/g, '') || 'device';
}

/** Two different devices of one name in one import are both kept, each under its file. */
function identify(harvest: Harvest): (FoundDevice & { identity: string; source: string })[] {
  const all = [...harvest].flatMap(([source, found]) =>
    found.map((device) => ({
      ...device,
      source,
      identity: JSON.stringify([device.sdk, device.facts.id, device.qualifier]),
    })),
  );
  return [...groupBy(all, ({ identity }) => identity).values()].flatMap((same) =>
    uniqueBy(same, ({ facts }) => JSON.stringify([facts.name, facts.screen])).map((device, index) =>
      index === 0 ? device : { ...device, identity: device.identity + device.source },
    ),
  );
}

function store(context: Context, harvest: Harvest): ImportResult {
  const { home, report } = context;
  const stored = manualDevices(home);
  const byIdentity = new Map(stored.map((device) => [device.identity, device]));
  const keys = stored.map(({ key }) => ({ key }));
  const imported = identify(harvest).map(({ sdk, facts, identity, source, isDefault }): ManualDevice => {
    const { key = freeKey(`manual/${slug(sdk).toLowerCase()}/${slug(facts.id)}`, keys), edits = {} } =
      byIdentity.get(identity) ?? {};
    keys.push({ key });
    if (isDefault && !byIdentity.has(identity) && defaultKey(home) === undefined) {
      storeDefault(home, key);
      report({ type: 'note', message: `${facts.name} is now the default device, as it is in that file.` });
    }
    return { key, sdk, identity, source, facts, edits };
  });
  for (const device of imported) saveManualDevice(home, device);

  // What the user has edited is theirs, and stays when its file drops it.
  const isDropped = ({ key, source, edits }: ManualDevice): boolean =>
    source !== null &&
    harvest.has(source) &&
    Object.keys(edits).length === 0 &&
    !imported.some((device) => device.key === key);
  const dropped = stored.filter(isDropped);
  for (const { key, facts } of dropped) {
    if (key === defaultKey(home))
      report({
        type: 'note',
        message: `The default device, ${facts.name}, is no longer in its file, so there is none now.`,
      });
    forgetDevice(home, key);
  }
  const updated = imported.filter(({ identity }) => byIdentity.has(identity)).length;
  return {
    devices: withChoices(context, imported.map(fromManual)),
    added: imported.length - updated,
    updated,
    removed: dropped.length,
  };
}
