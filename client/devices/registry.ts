/** One view over the devices that SDKs provide and those imported by hand. */
import { compareText } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { quoteForShell } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import {
  defaultKey,
  forgetDevice,
  hiddenKeys,
  manualDevices,
  saveManualDevice,
  storeDefault,
  storeHidden,
  type ManualDevice,
} from '../home/devices.js';
import type { Device, DeviceList } from './device-types.js';
import { applyEdits } from './edits.js';
import { installedExtensions } from './extensions/manifest.js';
import { callModule, complaintsAbout } from './extensions/module-process.js';
import { askExtensions, type ProvidedDevice } from './extensions/provided.js';
import { findByKey } from './keys.js';

interface Entry extends Device {
  source?: ProvidedDevice['source'];
}

const MANUAL = { origin: 'manual', allowsDelete: true, allowsDuplicate: true, allowsEdit: true } as const;

export function withChoices({ home }: Context, devices: ProvidedDevice['device'][]): Device[] {
  const [hidden, chosen] = [hiddenKeys(home), defaultKey(home)];
  return devices.map((device) => ({ ...device, hidden: hidden.has(device.key), default: device.key === chosen }));
}

export function fromManual({ key, sdk, facts, edits }: ManualDevice): ProvidedDevice['device'] {
  return { key, sdk, ...applyEdits(facts, edits), ...MANUAL };
}

async function load(context: Context): Promise<{ devices: Device[]; warnings: string[]; find(key: string): Entry }> {
  const { devices: provided, warnings } = await askExtensions(context, installedExtensions(context));
  for (const message of warnings) context.report({ type: 'warning', message });
  const devices = withChoices(context, [
    ...provided.map(({ device }) => device),
    ...manualDevices(context.home).map(fromManual),
  ]);
  const find = (text: string): Entry => {
    const device = findByKey(devices, text);
    return { ...device, source: provided.find((each) => each.device.key === device.key)?.source };
  };
  return {
    devices: devices.sort(
      (a, b) => compareText(b.origin, a.origin) || compareText(a.sdk.toLowerCase(), b.sdk.toLowerCase()),
    ),
    warnings,
    find,
  };
}

export async function listDevices(context: Context, { all = false } = {}): Promise<DeviceList> {
  const { devices, warnings } = await load(context);
  const chosen = defaultKey(context.home);
  // The choice is kept, since a provider's device may only be unplugged.
  if (chosen !== undefined && !devices.some((device) => device.default)) {
    const message = `The default device, ${chosen}, is not there now. Choose another with \`sdkctl devices default KEY\`.`;
    context.report({ type: 'warning', message });
    warnings.push(message);
  }
  const shown = devices.filter(({ hidden }) => all || !hidden);
  return { devices: shown, hidden: devices.length - shown.length, warnings };
}

/** Without a key, the default. */
export async function getDevice(context: Context, key = defaultKey(context.home)): Promise<Device> {
  if (key === undefined)
    throw new SdkError('NOT_FOUND', 'There is no default device', {
      hint: 'Name a device, or choose one with `sdkctl devices default KEY`.',
    });
  return findByKey((await load(context)).devices, key);
}

export async function setHidden(context: Context, key: string, hidden: boolean): Promise<Device> {
  const device = await getDevice(context, key);
  storeHidden(context.home, device.key, hidden);
  return { ...device, hidden };
}

export async function setDefault(context: Context, key: string): Promise<Device> {
  const device = await getDevice(context, key);
  storeDefault(context.home, device.key);
  return { ...device, default: true };
}

/** Changes a manual device as it is stored now, which another command may have changed since it was listed. */
function changeManual(
  { home }: Context,
  key: string,
  change: (device: ManualDevice, all: ManualDevice[]) => ManualDevice,
): ProvidedDevice['device'] {
  return home.transaction(() => {
    const all = manualDevices(home);
    const changed = change(
      findByKey(
        all.map((each) => ({ ...each, name: each.key })),
        key,
      ),
      all,
    );
    const device = fromManual(changed);
    saveManualDevice(home, changed);
    return device;
  });
}

export async function editDevice(context: Context, key: string, changes: Record<string, string>): Promise<Device> {
  const entry = (await load(context)).find(key);
  if (entry.origin === 'manual') {
    return withChoices(context, [
      changeManual(context, entry.key, (device) => ({ ...device, edits: { ...device.edits, ...changes } })),
    ])[0];
  }
  await askProviderTo(context, entry, 'edit', { changes });
  return (await load(context)).devices.find((device) => device.key === entry.key) ?? findByKey([], entry.key);
}

export async function duplicateDevice(context: Context, key: string, options: { name?: string } = {}): Promise<Device> {
  const before = await load(context);
  const entry = before.find(key);
  const name = options.name ?? `${entry.name} (copy)`;
  if (entry.origin === 'manual') {
    const copy = (device: ManualDevice, all: ManualDevice[]): ManualDevice => {
      const facts = applyEdits(device.facts, { ...device.edits, name });
      return {
        sdk: device.sdk,
        key: freeKey(`${device.key}-copy`, all),
        identity: null,
        source: null,
        facts,
        edits: {},
      };
    };
    return withChoices(context, [changeManual(context, entry.key, copy)])[0];
  }
  await askProviderTo(context, entry, 'duplicate', { name });
  const known = new Set(before.devices.map((device) => device.key));
  const added = (await load(context)).devices.find((device) => !known.has(device.key));
  if (added) return added;
  throw new SdkError(
    'ACTION_FAILED',
    `${entry.source!.module.label} agreed to duplicate ${entry.name}, but lists no new device`,
    { hint: 'Tell the SDK’s vendor.' },
  );
}

export function freeKey(wanted: string, devices: { key: string }[]): string {
  const taken = new Set(devices.map(({ key }) => key));
  let key = wanted;
  for (let number = 2; taken.has(key); number++) key = `${wanted}-${number}`;
  return key;
}

export async function deleteDevice(context: Context, key: string): Promise<Pick<Device, 'key' | 'name'>> {
  const entry = (await load(context)).find(key);
  if (entry.origin === 'provider') await askProviderTo(context, entry, 'delete', {});
  context.home.transaction(() => forgetDevice(context.home, entry.key));
  if (entry.default)
    context.report({ type: 'note', message: `${entry.name} was the default device, so there is none now.` });
  return { key: entry.key, name: entry.name };
}

const PERMISSIONS = { edit: 'allowsEdit', duplicate: 'allowsDuplicate', delete: 'allowsDelete' } as const;

async function askProviderTo(
  context: Context,
  entry: Entry,
  verb: keyof typeof PERMISSIONS,
  more: object,
): Promise<void> {
  const refusal = (reason: string): SdkError =>
    new SdkError('DEVICE_REFUSED', `Cannot ${verb} ${entry.name}: ${reason}`, {
      hint:
        verb === 'delete'
          ? `To get it out of the list, run \`sdkctl devices hide ${quoteForShell(entry.key)}\`.`
          : `It belongs to ${entry.sdk}. Devices that you import yourself can always be changed.`,
    });
  if (!entry.source || !entry[PERMISSIONS[verb]]) throw refusal('its SDK does not allow that');
  const { extension, module, sdkId } = entry.source;
  const call = {
    extension,
    module,
    method: `${verb}Device` as const,
    argument: { sdkId, deviceId: entry.id, ...more },
  };
  const outcome = await callModule(context, call);
  if (outcome.type === 'refusal') throw refusal(String(outcome.message));
  if (outcome.type === 'unsupported') throw refusal(`its provider has no ${call.method}`);
  if (outcome.type === 'result' && outcome.value === false) throw refusal('its provider refused');
  const complaints = complaintsAbout(call, outcome);
  if (outcome.type === 'failure')
    throw new SdkError('ACTION_FAILED', complaints[0], {
      details: complaints.slice(1),
      hint: 'Tell the SDK’s vendor.',
    });
  for (const message of complaints) context.report({ type: 'warning', message });
}
