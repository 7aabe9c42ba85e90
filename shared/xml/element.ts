export interface XmlElement {
  name: string;
  attributes: Record<string, string | undefined>;
  children: XmlElement[];
  /** All character data directly inside, trimmed. */
  text: string;
}

export function element(
  name: string,
  attributes: XmlElement['attributes'] = {},
  content: XmlElement[] | string = [],
): XmlElement {
  return typeof content === 'string'
    ? { name, attributes, children: [], text: content }
    : { name, attributes, children: content, text: '' };
}

export function child(parent: XmlElement | undefined, name: string): XmlElement | undefined {
  if (parent) for (const each of parent.children) if (each.name === name) return each;
  return undefined;
}

export function childrenNamed(parent: XmlElement | undefined, name: string): XmlElement[] {
  return parent?.children.filter((each) => each.name === name) ?? [];
}

/** Trimmed; a blank value counts as absent. */
export function attribute(owner: XmlElement | undefined, name: string): string | undefined {
  return owner?.attributes[name]?.trim() || undefined;
}

export function writeElement({ name, attributes, children, text }: XmlElement, indent = ''): string {
  let start = `${indent}<${name}`;
  for (const [key, value] of Object.entries(attributes)) {
    if (value !== undefined) start += ` ${key}='${escapeXml(value).replace(/['\t\n]/g, reference)}'`;
  }
  if (children.length === 0) return text ? `${start}>${escapeXml(text)}</${name}>\n` : `${start}/>\n`;
  const inner = children.map((each) => writeElement(each, `${indent}  `)).join('');
  return `${start}>${escapeXml(text)}\n${inner}${indent}</${name}>\n`;
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', "'": '&apos;' };

/** Characters that XML cannot hold at all become spaces. */
export function escapeXml(text: string): string {
  return text.replace(/[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, ' ').replace(/[&<>\r]/g, reference);
}

function reference(character: string): string {
  return ENTITIES[character] ?? `&#${character.charCodeAt(0)};`;
}
