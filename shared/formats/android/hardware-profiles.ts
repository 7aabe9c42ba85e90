/** Reads `devices.xml`, which system images bring and users import. */
import { amountIn, flagIn, presentPairs, splitList } from '../../text/loose-values.js';
import { attribute, child, childrenNamed, type XmlElement } from '../../xml/element.js';
import type { PackageDevice } from '../root-layout.js';

const DENSITIES = new Map(
  Object.entries({ ldpi: 120, mdpi: 160, tvdpi: 213, hdpi: 240, xhdpi: 320, xxhdpi: 480, xxxhdpi: 640 }),
);

const find = (from: XmlElement | undefined, route: string): XmlElement | undefined =>
  route.split('/').reduce(child, from);

const textAt = (from: XmlElement | undefined, route: string): string | undefined =>
  find(from, route)?.text.replace(/\s+/g, ' ') || undefined;

/** `root` has local names only. Two manufacturers may use one id. */
export function readHardwareProfiles(root: XmlElement): PackageDevice[] {
  return childrenNamed(root, 'device').map((device, index) => {
    const text = (route: string): string | undefined => textAt(device, route);
    const name = text('name');
    if (!name) throw new SyntaxError(`device ${index + 1} has no name`);
    const state = childrenNamed(device, 'state').find((each) => flagIn(attribute(each, 'default')));
    return {
      id: text('id') ?? name,
      name,
      screen: readScreen(find(device, 'hardware/screen')),
      apis: childrenNamed(device, 'software')
        .flatMap((software) => splitList(child(software, 'api-level')?.text))
        .map((level) => (level === '-' ? 'android' : `android-${level}`)),
      properties: presentPairs([
        ['manufacturer', text('manufacturer')],
        ['deprecated', attribute(device, 'deprecated')],
        ['tag', text('tag-id')],
        ['playstore', text('playstore-enabled')],
        ['diagonal', text('hardware/screen/diagonal-length')],
        ['ram', [text('hardware/ram'), attribute(find(device, 'hardware/ram'), 'unit')].join(' ').trim()],
        ['abi', text('hardware/abi')],
        ['sensors', text('hardware/sensors')],
        ['orientation', child(state, 'screen-orientation')?.text],
      ]),
    };
  });
}

function readScreen(screen: XmlElement | undefined): PackageDevice['screen'] {
  const [width, height] = ['x', 'y'].map((axis) => amountIn(textAt(screen, `dimensions/${axis}-dimension`)));
  if (!width || !height) return undefined;
  const density = textAt(screen, 'pixel-density') ?? '';
  const touch = textAt(screen, 'touch/mechanism') ?? textAt(screen, 'touch/screen-type');
  return {
    width,
    height,
    density: DENSITIES.get(density) ?? amountIn(density),
    touch: touch ? touch !== 'notouch' : undefined,
  };
}
