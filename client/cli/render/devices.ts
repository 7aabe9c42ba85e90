import { styled, table, type Line, type Span } from '../../../shared/cli/terminal-text.js';
import { groupBy } from '../../../shared/collections.js';
import { count, quoteForShell } from '../../../shared/text/wording.js';
import type { Device, DeviceList, ImportResult } from '../../devices/device-types.js';

function sizeOf({ screen }: Device): string {
  return screen ? `${screen.width}x${screen.height}` : '';
}

function treeLines(devices: Device[]): Line[] {
  const bySdk = groupBy(devices, ({ sdk, origin }) => `${origin} ${sdk}`);
  return [...bySdk.values()].flatMap((members) => {
    const [{ sdk, origin }] = members;
    const row = (device: Device): Span[] => [
      `${device.default ? '*' : ' '} ${device.name}`,
      sizeOf(device),
      styled('dim', device.key),
      styled('yellow', device.hidden ? 'hidden' : ''),
    ];
    return [
      [styled('bold', sdk), styled('dim', origin === 'manual' ? '  imported' : '')],
      ...table(members.map(row), '  '),
    ];
  });
}

export function deviceListLines({ devices, hidden }: DeviceList): Line[] {
  if (devices.length + hidden === 0)
    return ['There is no device yet. Install an SDK that brings some, or run `sdkctl devices import PATH`.'];
  return [
    ...treeLines(devices),
    ...(hidden > 0 ? [styled('dim', `${count(hidden, 'hidden device')}; --all shows everything`)] : []),
  ];
}

export function importLines({ devices, added, updated, removed }: ImportResult): Line[] {
  const counts = `${added} new, ${updated} updated${removed > 0 ? `, ${removed} removed` : ''}`;
  return [
    `Imported ${count(devices.length, 'device')}${devices.length + removed > 0 ? ` (${counts})` : ''}`,
    ...treeLines(devices),
  ];
}

export function deviceLines(device: Device): Line[] {
  const { screen, launch } = device;
  const traits = screen && [
    sizeOf(device),
    screen.density && `${screen.density} dpi`,
    screen.bitDepth && `${screen.bitDepth} bits`,
    screen.color !== undefined && (screen.color ? 'color' : 'grayscale'),
    screen.touch && 'touch',
  ];
  const allowed = [device.allowsEdit && 'edit', device.allowsDuplicate && 'duplicate', device.allowsDelete && 'delete'];
  const fields: [string, string[]][] = [
    ['Key', [device.key]],
    ['SDK', [`${device.sdk} (${device.origin === 'manual' ? 'imported' : 'provided'})`]],
    ['State', [[device.default && 'default', device.hidden && 'hidden'].filter(Boolean).join(', ')]],
    ['Allows', [allowed.filter(Boolean).join(', ')]],
    ['Screen', [traits?.filter(Boolean).join(', ') ?? 'none']],
    ['APIs', [device.apis.join(', ')]],
    ['Libraries', device.libraries],
    ['Emulator', launch ? [[launch.program, ...(launch.args ?? [])].map(quoteForShell).join(' ')] : []],
    ['Properties', Object.entries(device.properties).map(([key, value]) => `${key} = ${value}`)],
  ];
  const rows = fields.flatMap(([name, values]) =>
    values.filter(Boolean).map((value, index) => [styled('dim', index === 0 ? name : ''), value]),
  );
  return [
    styled('bold', device.name),
    ...(device.description && device.description !== device.name ? [`  ${device.description}`] : []),
    ...table(rows, '  '),
  ];
}
