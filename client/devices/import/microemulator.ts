/** MicroEmulator skins, as files or inside a jar. */
import path from 'node:path';
import { LIMITS } from '../../../shared/limits.js';
import { amountIn, flagIn, presentPairs } from '../../../shared/text/loose-values.js';
import { attribute, child, childrenNamed, type XmlElement } from '../../../shared/xml/element.js';
import { toFacts } from '../facts.js';
import { screenOf, type FoundDevice } from './found.js';

/** Gives the skin at a path with forward slashes, or undefined if there is none. */
export type SkinLoader = (name: string) => Promise<XmlElement | undefined>;

export async function readSkin(name: string, load: SkinLoader): Promise<FoundDevice> {
  const skin = await withAncestors([name], load);
  const display = child(skin, 'display');
  const [rectangle, colors] = [child(display, 'rectangle'), amountIn(child(display, 'numcolors')?.text)];
  const touch = flagIn(child(child(skin, 'input') ?? child(skin, 'keyboard'), 'haspointerevents')?.text) ?? false;
  const title = attribute(skin, 'name') ?? path.posix.basename(path.posix.dirname(name));
  const systemProperties = childrenNamed(child(skin, 'system-properties'), 'system-property');
  const facts = toFacts({
    id: title,
    name: title,
    screen: screenOf(child(rectangle, 'width')?.text, child(rectangle, 'height')?.text, {
      bitDepth: colors && Math.ceil(Math.log2(colors)),
      color: flagIn(child(display, 'iscolor')?.text),
      touch,
    }),
    properties: presentPairs([
      ['colors', colors?.toString()],
      ['resizable', attribute(display, 'resizable')],
      ...systemProperties.map((each): [string | undefined, string | undefined] => [
        attribute(each, 'name'),
        attribute(each, 'value'),
      ]),
    ]),
  });
  return { sdk: 'MicroEmulator', facts };
}

/** `chain` runs from the skin that was asked for to the one to load now. */
async function withAncestors(chain: string[], load: SkinLoader): Promise<XmlElement> {
  const name = chain.at(-1)!;
  const skin = await load(name);
  if (!skin) throw new SyntaxError(`it extends ${name}, which does not exist`);
  const parent = attribute(skin, 'extends');
  if (!parent) return skin;
  const parentName = await locate(parent, name, load);
  if (chain.includes(parentName) || chain.length > LIMITS.nesting) {
    throw new SyntaxError(
      `its extends go in a cycle: ${[...chain, parentName].map((each) => path.posix.basename(each)).join(' -> ')}`,
    );
  }
  return merge(await withAncestors([...chain, parentName], load), skin);
}

/** A leading slash means the jar's root. For a jar that was unpacked, that is some folder above the skin. */
async function locate(parent: string, from: string, load: SkinLoader): Promise<string> {
  let folder = path.posix.dirname(from);
  while (
    parent.startsWith('/') &&
    folder !== path.posix.dirname(folder) &&
    !(await load(path.posix.join(folder, parent)))
  )
    folder = path.posix.dirname(folder);
  return path.posix.join(folder, parent);
}

function merge(parent: XmlElement, own: XmlElement): XmlElement {
  if (attribute(own, 'override') === 'true') return own;
  const pairing = (each: XmlElement): string =>
    [each.name, ...['name', 'face', 'style', 'size'].map((key) => attribute(each, key))].join();
  const children = [...parent.children];
  const places = new Map(children.map((each, index) => [pairing(each), index] as const).reverse());
  for (const each of own.children) {
    const index = places.get(pairing(each));
    if (index === undefined) places.set(pairing(each), children.push(each) - 1);
    else children[index] = merge(children[index], each);
  }
  return {
    name: own.name,
    attributes: { ...parent.attributes, ...own.attributes },
    children,
    text: own.text || parent.text,
  };
}
