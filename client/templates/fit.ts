/** What a template is told about its SDK and device, and whether it fits that device. */
import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import { listSome } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import type { Device } from '../devices/device-types.js';
import { joinKey } from '../devices/keys.js';
import { getDevice, listDevices } from '../devices/registry.js';
import { defaultKey } from '../home/devices.js';
import { holds } from './engine/expression.js';
import type { Template, Value } from './engine/model.js';
import { withKnownOffers, type Chosen } from './library.js';
import type { TemplateList } from './template-types.js';

export function deviceFacts(device: Device | undefined): [string, Value][] {
  if (!device) return [];
  const { key, id, name, sdk, apis, libraries, screen, properties } = device;
  const { width = 0, height = 0, bitDepth = 0, density = 0, color = false, touch = false } = screen ?? {};
  const facts = {
    ...{ key, id, name, sdk, apis: apis.join(), libraries: libraries.join(path.delimiter), hasScreen: screen !== null },
    ...Object.fromEntries(
      Object.entries({ width, height, bitDepth, density, color, touch }).map(([field, value]) => [
        `screen.${field}`,
        value,
      ]),
    ),
    ...Object.fromEntries(Object.entries(properties).map(([property, value]) => [`properties.${property}`, value])),
  };
  return Object.entries(facts).map(([fact, value]) => [
    `device.${fact}`,
    typeof value === 'boolean' ? value : String(value),
  ]);
}

/** `sdk.path` is the `current` link, which still leads to the SDK after an update. */
export function sdkFacts(sdk: Chosen['sdk']): [string, Value][] {
  if (!sdk) return [];
  const { id, name = id, version } = sdk.owner;
  return Object.entries({
    'sdk.id': id,
    'sdk.name': name,
    'sdk.version': version.text,
    'sdk.path': path.join(path.dirname(sdk.folder), 'current'),
  });
}

/** Why a template does not fit. An API without a version is met by any; one with a version, by that or a later one. */
export function misfit({ device: wanted }: Template, device: Device): string | undefined {
  const parts = (api: string): string[] => /^(.*)-(\d[\d.]*)$/.exec(api)?.slice(1) ?? [api, ''];
  const isOffered = ([name, version]: string[]): boolean =>
    device.apis
      .map(parts)
      .some(([other, offered]) => other === name && offered.localeCompare(version, 'en', { numeric: true }) >= 0);
  const lacking = wanted?.apis.filter((api) => !isOffered(parts(api))) ?? [];
  if (lacking.length > 0) return `${device.name} lacks ${listSome(lacking)}`;
  const facts = new Map(deviceFacts(device));
  return holds(wanted?.when, (name) => facts.get(name)) ? undefined : `${device.name} does not meet ${wanted!.when}`;
}

function usesDevice(template: Template): boolean {
  const texts = JSON.stringify([
    template.variables,
    template.steps.map((step) => (step.kind === 'copy' || step.kind === 'splice' ? step.dest : step)),
  ]);
  return (
    template.device !== undefined ||
    /(\$\{?|%if[^"\\]*|"when":\[?"[^"]*)\bdevice\.(key|id|name|sdk|apis|libraries|hasScreen|screen|properties)\b/.test(
      texts,
    )
  );
}

/** The named device, or else the default, or else the first of the template's own SDK that fits. */
export async function chooseDevice(
  context: Context,
  { template, sdk }: Chosen,
  key: string | undefined,
): Promise<Device | undefined> {
  if (key === undefined && !usesDevice(template)) return undefined;
  const named = key === undefined ? undefined : await getDevice(context, key);
  if (named && !misfit(template, named)) return named;
  const { devices } = await listDevices(context);
  const fitting = devices.filter((device) => !misfit(template, device));
  const chosen =
    fitting.find((device) => device.default) ??
    fitting.find((device) => sdk && device.key.startsWith(`${joinKey(sdk.owner.id)}/`));
  if (chosen && !named) return chosen;
  throw new SdkError(
    named ? 'BAD_USAGE' : 'NOT_FOUND',
    named ? `${template.name} does not fit: ${misfit(template, named)}` : `${template.name} needs a device`,
    {
      hint:
        fitting.length > 0
          ? `Choose one with --device: ${listSome(
              fitting.map((device) => device.key),
              5,
              'or',
            )}.`
          : 'None of your devices fits. Install an SDK that brings one, or import one.',
    },
  );
}

/** Holds them against the named device, or the default. */
export async function listTemplates(
  context: Context,
  options: { device?: string; kind?: Template['kind'] } = {},
): Promise<TemplateList> {
  const { kind = 'project' } = options;
  const usesDefault = options.device === undefined && kind === 'project' && defaultKey(context.home) !== undefined;
  const device = usesDefault
    ? (await listDevices(context, { all: true })).devices.find((each) => each.default)
    : options.device === undefined
      ? undefined
      : await getDevice(context, options.device);
  return withKnownOffers(context, (offers) => ({
    device: device?.key ?? null,
    templates: offers
      .filter(({ heading }) => heading.kind === kind)
      .map(({ heading, source }) => {
        const { id, name, description, format, needs } = heading;
        const reason = (device && misfit(heading, device)) ?? null;
        return { id, name, description, format, source, needs, fits: reason === null, reason };
      }),
  }));
}
