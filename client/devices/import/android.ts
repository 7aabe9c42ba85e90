/** Android's device definitions, and its virtual devices. */
import fs from 'node:fs';
import path from 'node:path';
import { readIfPresent } from '../../../shared/files/files.js';
import { readHardwareProfiles } from '../../../shared/formats/android/hardware-profiles.js';
import { decodeText } from '../../../shared/text/decode.js';
import { amountIn, presentPairs, readPairs } from '../../../shared/text/loose-values.js';
import type { XmlElement } from '../../../shared/xml/element.js';
import { toFacts } from '../facts.js';
import { screenOf, type FoundDevice } from './found.js';

/** `root` has local names only. */
export function readDefinitions(root: XmlElement): FoundDevice[] {
  return readHardwareProfiles(root).map(({ screen = null, ...profile }) => ({
    sdk: 'Android device definitions',
    qualifier: profile.properties?.manufacturer,
    facts: toFacts({ ...profile, screen }),
  }));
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
