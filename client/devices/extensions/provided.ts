/** Asks extensions for their devices, afresh each time. One that misbehaves costs only its own. */
import { uniqueBy } from '../../../shared/collections.js';
import { messageOf } from '../../../shared/errors.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { runAll } from '../../../shared/parallel.js';
import type { Context } from '../../context.js';
import type { Device, DeviceFacts } from '../device-types.js';
import { asFields, asFlag, asList, asName, readFacts } from '../facts.js';
import { joinKey } from '../keys.js';
import { MANIFEST_NAME, type Extension, type VendorModule } from './manifest.js';
import { callModule, complaintsAbout } from './module-process.js';

export type Permissions = Pick<Device, 'allowsDelete' | 'allowsDuplicate' | 'allowsEdit'>;

export interface CheckedSdk {
  id: string;
  name: string;
  devices: (DeviceFacts & Permissions)[];
}

export interface ProvidedDevice {
  device: Omit<Device, 'hidden' | 'default'>;
  /** Whom to ask for a change. Plain devices have no one. */
  source?: { extension: Extension; module: VendorModule; sdkId: string };
}

export interface Provided {
  devices: ProvidedDevice[];
  warnings: string[];
}

const PARALLEL_PROVIDERS = 16;
const NO_PERMISSIONS: Permissions = { allowsDelete: false, allowsDuplicate: false, allowsEdit: false };

export async function askExtensions(context: Context, extensions: Extension[]): Promise<Provided> {
  const calls = extensions.flatMap((extension) =>
    [undefined, ...extension.providers].map((module) => ({ extension, module })),
  );
  const answers = await runAll(
    calls,
    { atOnce: PARALLEL_PROVIDERS, signal: context.signal },
    async ({ extension, module }) => (module ? askProvider(context, extension, module) : plainDevices(extension)),
  );
  const devices = uniqueBy(
    answers.flatMap((answer) => answer.devices),
    ({ device }) => device.key,
  );
  return { devices, warnings: answers.flatMap((answer) => answer.warnings) };
}

async function plainDevices({ owner, folder, devices: listed, readDevices, faults }: Extension): Promise<Provided> {
  const warnings = [...faults];
  const complain = (fault: string): void =>
    void warnings.push(`${readDevices ? 'The devices' : MANIFEST_NAME} of ${unitLabel(owner)}: ${fault}`);
  const read = await readDevices?.(complain).catch((error: unknown) => complain(messageOf(error)));
  const devices = checkDevices(read ?? listed, folder, complain);
  const sdk = owner.name ?? owner.id;
  return {
    warnings,
    devices: devices.map((each) => ({
      device: { key: joinKey(owner.id, each.id), sdk, origin: 'provider', ...each, ...NO_PERMISSIONS },
    })),
  };
}

async function askProvider(context: Context, extension: Extension, module: VendorModule): Promise<Provided> {
  const call = { extension, module, method: 'getSdks' as const };
  const outcome = await callModule(context, call);
  const warnings = complaintsAbout(call, outcome);
  const sdks =
    outcome.type === 'result'
      ? checkSdks(outcome.value, extension.folder, (fault) => warnings.push(`${module.label}: ${fault}`))
      : [];
  const devices = sdks.flatMap((sdk) =>
    sdk.devices.map((each): ProvidedDevice => ({
      device: {
        key: joinKey(extension.owner.id, module.id, sdk.id, each.id),
        sdk: sdk.name,
        origin: 'provider',
        ...each,
      },
      source: { extension, module, sdkId: sdk.id },
    })),
  );
  return { devices, warnings };
}

/** Reads each item, and leaves out those that are faulty or repeat an id. */
function checkEach<Item extends { id: string }>(
  value: unknown,
  noun: string,
  complain: (fault: string) => void,
  read: (item: unknown) => Item,
): Item[] {
  const items = new Map<string, Item>();
  if (!Array.isArray(value)) complain(`it gave no list of ${noun}s`);
  for (const [index, given] of (Array.isArray(value) ? value : []).entries()) {
    try {
      const item = read(given);
      if (items.has(item.id)) throw new SyntaxError(`its id ${item.id} is used twice`);
      items.set(item.id, item);
    } catch (error) {
      complain(`${noun} ${index + 1} was left out: ${messageOf(error)}`);
    }
  }
  return [...items.values()];
}

export function checkSdks(value: unknown, folder: string, complain: (fault: string) => void): CheckedSdk[] {
  return checkEach(value, 'SDK', complain, (item) => {
    const { id, name, devices, failure } = asFields(item, 'it');
    if (typeof failure === 'string') throw new SyntaxError(failure);
    return {
      id: asName(id, 'id'),
      name: asName(name, 'name'),
      devices: checkDevices(asList(devices, 'what getDevices gives'), folder, complain),
    };
  });
}

function checkDevices(value: unknown[], folder: string, complain: (fault: string) => void): CheckedSdk['devices'] {
  return checkEach(value, 'device', complain, (item) => {
    const fields = asFields(item, 'it');
    const [allowsDelete, allowsDuplicate, allowsEdit] = Object.keys(NO_PERMISSIONS).map((name) =>
      asFlag(fields[name] ?? false, name),
    );
    return { ...readFacts(fields, folder), allowsDelete, allowsDuplicate, allowsEdit };
  });
}
