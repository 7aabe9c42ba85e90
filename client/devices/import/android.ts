/** Android's device definitions, and its virtual devices. */
import fs from 'node:fs';
import path from 'node:path';
import { readIfPresent } from '../../../shared/files/files.js';
import { decodeText } from '../../../shared/text/decode.js';
import { attribute, child, childrenNamed, type XmlElement } from '../../../shared/xml/element.js';
import { toFacts } from '../facts.js';
import { amountIn, flagIn, presentPairs, readPairs, screenOf, splitList, type FoundDevice } from './found.js';

const DENSITIES = new Map(
  Object.entries({ ldpi: 120, mdpi: 160, tvdpi: 213, hdpi: 240, xhdpi: 320, xxhdpi: 480, xxxhdpi: 640 }),
);

const find = (from: XmlElement | undefined, route: string): XmlElement | undefined =>
  route.split('/').reduce(child, from);

/** `root` has local names only. */
export function readDefinitions(root: XmlElement): FoundDevice[] {
  return childrenNamed(root, 'device').map((device, index) => {
    const text = (route: string): string | undefined => find(device, route)?.text.replace(/\s+/g, ' ') || undefined;
    const [name, manufacturer] = [text('name'), text('manufacturer')];
    if (!name) throw new SyntaxError(`device ${index + 1} has no name`);
    const density = text('hardware/screen/pixel-density') ?? '';
    const touch = [text('hardware/screen/touch/mechanism'), text('hardware/screen/touch/screen-type')].filter(Boolean);
    const state = childrenNamed(device, 'state').find((each) => flagIn(attribute(each, 'default')));
    const facts = toFacts({
      id: text('id') ?? name,
      name,
      screen: screenOf(text('hardware/screen/dimensions/x-dimension'), text('hardware/screen/dimensions/y-dimension'), {
        density: DENSITIES.get(density) ?? amountIn(density),
        touch: touch.length > 0 ? touch[0] !== 'notouch' : undefined,
      }),
      apis: childrenNamed(device, 'software')
        .flatMap((software) => splitList(child(software, 'api-level')?.text))
        .map((level) => (level === '-' ? 'android' : `android-${level}`)),
      properties: presentPairs([
        ['manufacturer', manufacturer],
        ['deprecated', attribute(device, 'deprecated')],
        ['tag', text('tag-id')],
        ['playstore', text('playstore-enabled')],
        ['diagonal', text('hardware/screen/diagonal-length')],
        ['ram', [text('hardware/ram'), attribute(find(device, 'hardware/ram'), 'unit')].join(' ').trim()],
        ['abi', text('hardware/abi')],
        ['sensors', text('hardware/sensors')],
        ['orientation', child(state, 'screen-orientation')?.text],
      ]),
    });
    return { sdk: 'Android device definitions', qualifier: manufacturer, facts };
  });
}

/** The path may have been written on another system, and be no valid one here. */
function configIn(folder: string): Buffer | undefined {
  const file = path.join(folder, 'config.ini');
  return fs.existsSync(file) ? fs.readFileSync(file) : undefined;
}

/** `file` is `<id>.ini`, or the `config.ini` in `<id>.avd`. Either finds the other. */
export function readVirtualDevice(file: string, onGuess: () => void): FoundDevice {
  const readIni = (bytes: Buffer): Map<string, string> => readPairs(decodeText(bytes, onGuess), /=/);
  const given = readIni(fs.readFileSync(file));
  const isConfig = !given.has('path') && !given.has('path.rel');
  const id = isConfig ? path.basename(path.dirname(file), '.avd') : path.basename(file, '.ini');
  const avdHome = isConfig ? path.dirname(path.dirname(file)) : path.dirname(file);
  const pointer = isConfig ? readIni(readIfPresent(path.join(avdHome, `${id}.ini`)) ?? Buffer.alloc(0)) : given;
  const relative = pointer.get('path.rel')?.replaceAll('\\', '/');
  const folders = [
    pointer.get('path'),
    relative && path.join(avdHome, '..', relative),
    path.join(avdHome, `${id}.avd`),
  ];
  const configBytes = folders.map((folder) => folder && configIn(folder)).find(Buffer.isBuffer);
  if (!isConfig && !configBytes) throw new SyntaxError(`its folder, ${id}.avd, or the config.ini in it is missing`);
  const config = isConfig ? given : readIni(configBytes!);
  const target = pointer.get('target') ?? /android-[\w-]+/.exec(config.get('image.sysdir.1') ?? '')?.[0];
  const facts = toFacts({
    id,
    name: config.get('avd.ini.displayname') || id.replaceAll('_', ' '),
    screen: screenOf(config.get('hw.lcd.width'), config.get('hw.lcd.height'), {
      density: amountIn(config.get('hw.lcd.density')),
    }),
    apis: target ? [target.replace(/^.*:(\d+)$/, 'android-$1')] : [],
    properties: presentPairs([...config, ['target', target]]),
    launch: { program: '$ANDROID_HOME/emulator/emulator', args: ['-avd', id], env: { ANDROID_AVD_HOME: avdHome } },
  });
  return { sdk: 'Android virtual devices', facts };
}
