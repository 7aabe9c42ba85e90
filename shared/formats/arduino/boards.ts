/** The boards of an installed platform, from `boards.txt`. */
import fs from 'node:fs';
import path from 'node:path';
import { remember, unique } from '../../collections.js';
import { statIfPresent } from '../../files/files.js';
import { LIMITS } from '../../limits.js';
import { decodeText } from '../../text/decode.js';
import type { PackageDevice } from '../root-layout.js';

type Settings = Map<string, string>;
type Warn = (message: string) => void;

export const BOARDS_FILE = 'boards.txt';
const SYSTEM_SUFFIXES: Record<string, string> = { win32: 'windows' };
const SHOWN_SETTINGS = [
  'build.mcu',
  'build.f_cpu',
  'build.board',
  'build.core',
  'build.variant',
  'upload.maximum_size',
  'upload.maximum_data_size',
];

export function readBoards(folder: string, platformId: string, os: string, warn: Warn): PackageDevice[] {
  const settings = [BOARDS_FILE, 'boards.local.txt'].flatMap((name) => readSettings(path.join(folder, name), os, warn));
  const boards = groupByFirstSegment(new Map(settings));
  boards.delete('menu');
  return [...boards].flatMap(([id, board]) => {
    const name = board.get('name');
    return id && name && !board.has('hide') ? [toDevice(id, name, board, platformId)] : [];
  });
}

function readSettings(file: string, os: string, warn: Warn): [string, string][] {
  const stats = statIfPresent(file, fs.statSync);
  if (!stats?.isFile()) return [];
  if (stats.size > LIMITS.recordLength) {
    warn(`Skipped ${file}: it is larger than ${LIMITS.recordLength} bytes`);
    return [];
  }
  const suffix = `.${Object.hasOwn(SYSTEM_SUFFIXES, os) ? SYSTEM_SUFFIXES[os] : os}`;
  const settings: [string, string][] = [];
  let firstFault: number | undefined;
  for (const [index, untrimmed] of decodeText(fs.readFileSync(file)).split('\n').entries()) {
    const line = untrimmed.trim();
    if (!line || line.startsWith('#')) continue;
    const equals = line.indexOf('=');
    if (equals < 0) firstFault ??= index + 1;
    else settings.push([line.slice(0, equals).trim().replace(suffix, ''), line.slice(equals + 1).trim()]);
  }
  if (firstFault)
    warn(`Line ${firstFault} of ${file} has no "=". It was skipped, but arduino-cli refuses such a file.`);
  return settings;
}

/** `a.b=c` becomes `b=c` under `a`, and `a=c` an empty key there. */
function groupByFirstSegment(settings: Settings): Map<string, Settings> {
  const groups = new Map<string, Settings>();
  for (const [key, value] of settings) {
    const [first] = key.split('.', 1);
    remember(groups, first, (): Settings => new Map()).set(key.slice(first.length + 1), value);
  }
  return groups;
}

/** A board is one device with its default options, since their combinations run into the millions. */
function toDevice(id: string, name: string, board: Settings, platformId: string): PackageDevice {
  const effective = new Map(board);
  const menus: [string, string][] = [];
  for (const [menu, settings] of groupByFirstSegment(groupByFirstSegment(board).get('menu') ?? new Map())) {
    const options = [...groupByFirstSegment(settings)].filter(([option, own]) => option && own.has(''));
    if (options.length === 0) continue;
    for (const [key, value] of options[0][1]) effective.set(key, value);
    menus.push([`menu.${menu}`, options.map(([option]) => option).join(',')]);
  }
  const shown: [string, string | undefined][] = [
    ['fqbn', `${platformId}:${id}`],
    ...SHOWN_SETTINGS.map((key): [string, string | undefined] => [key, effective.get(key)]),
    ['usb', usbIdentities(effective).join(',')],
    ...menus,
  ];
  return { id, name, properties: Object.fromEntries(shown.filter((pair): pair is [string, string] => !!pair[1])) };
}

/** As `vid:pid`. */
function usbIdentities(board: Settings): string[] {
  return unique(
    [...board].flatMap(([key, vid]) => {
      const pid = /^(vid(\.\d+)?|upload_port(\.\d+)?\.vid)$/.test(key) && board.get(key.replace('vid', 'pid'));
      return vid && pid ? [`${vid}:${pid}`.toLowerCase()] : [];
    }),
  );
}
