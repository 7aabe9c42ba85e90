import type { XmlElement } from './element.js';

export function localName(name: string): string {
  return name.slice(name.lastIndexOf(':') + 1);
}

/** For formats that come with many prefixes and namespace versions, none of which changes their meaning. */
export function withLocalNames(element: XmlElement): XmlElement {
  return { ...element, name: localName(element.name), children: element.children.map(withLocalNames) };
}
