/** An XML tree whose nodes keep their source text, so that only what is edited is ever written differently. */

export interface Attribute {
  name: string;
  value: string;
  /** With the white space before it. */
  source: string;
}

export interface Element {
  kind: 'element';
  name: string;
  namespace: string;
  attributes: Attribute[];
  /** What follows the attributes, such as ` />`. */
  startTagEnd: string;
  /** White space between the name and the `>` of the end tag. */
  endTagSpace: string;
  children: Node[];
  parent?: Element;
  /** Set on a filled copy of an insertion point. */
  spliced?: boolean;
}

export interface Leaf {
  kind: 'text' | 'cdata' | 'comment' | 'instruction';
  source: string;
}

export type Node = Element | Leaf;

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export function createElement(name: string, namespace: string): Element {
  return { kind: 'element', name, namespace, attributes: [], startTagEnd: '/>', endTagSpace: '', children: [] };
}

export function typeOf({ name }: { name: string }): string {
  return name.slice(name.indexOf(':') + 1);
}

export function prefixOf({ name }: { name: string }): string {
  return name.slice(0, Math.max(0, name.indexOf(':')));
}

export function childrenOf(element: Element | undefined, type?: string): Element[] {
  const elements = element?.children.filter((child) => child.kind === 'element') ?? [];
  return type ? elements.filter((child) => typeOf(child) === type) : elements;
}

export function childOf(element: Element | undefined, type: string, name?: string): Element | undefined {
  return childrenOf(element, type).find((child) => name === undefined || attributeOf(child, 'name') === name);
}

/** The element and all below it, in document order. */
export function subtree(element: Element, found: Element[] = []): Element[] {
  found.push(element);
  for (const child of childrenOf(element)) subtree(child, found);
  return found;
}

export function attributeOf(element: Element | undefined, name: string): string | undefined {
  return element?.attributes.find((attribute) => attribute.name === name)?.value;
}

export function setAttribute(element: Element, name: string, value: string): void {
  const existing = element.attributes.find((attribute) => attribute.name === name);
  if (existing?.value === value) return;
  const start = existing ? /^[^"']*["']/.exec(existing.source)![0] : ` ${name}="`;
  const source = start + value.replace(/["'&<\t\n\r]/g, escapeCharacter) + start.at(-1);
  if (existing) Object.assign(existing, { value, source });
  else element.attributes.push({ name, value, source });
}

export function removeAttributes(element: Element, ...names: string[]): void {
  element.attributes = element.attributes.filter(({ name }) => !names.includes(name));
}

function escapeCharacter(character: string): string {
  const entity = Object.keys(ENTITIES).find((name) => ENTITIES[name] === character);
  return entity ? `&${entity};` : `&#${character.charCodeAt(0)};`;
}

export function textNode(text: string): Leaf {
  return { kind: 'text', source: text.replace(/[&<>\r]/g, escapeCharacter) };
}

export function isText(node: Node): node is Leaf {
  return node.kind === 'text' || node.kind === 'cdata';
}

export function valueOf(leaf: Leaf): string {
  const text = leaf.source.replace(/\r\n?/g, '\n');
  if (leaf.kind === 'cdata') return text.slice('<![CDATA['.length, -']]>'.length);
  return text.replace(/&(#?)(\w+);/g, (_, numeric: string, name: string) =>
    numeric ? String.fromCodePoint(Number(`0${name}`)) : ENTITIES[name],
  );
}

export function textOf(element: Element): string {
  return element.children.filter(isText).map(valueOf).join('');
}

export function setText(element: Element, text: string): void {
  if (textOf(element) !== text)
    element.children = [textNode(text), ...element.children.filter((node) => !isText(node))];
}

function isSpace(node: Node | undefined): node is Leaf {
  return node?.kind === 'text' && /^[ \t\r\n]*$/.test(node.source);
}

/** The white space before a child, as a list of none or one. */
export function indentOf(parent: Element, child: Node | undefined): Leaf[] {
  const before = child && parent.children[parent.children.indexOf(child) - 1];
  return isSpace(before) ? [{ ...before }] : [];
}

export function insertBefore(sibling: Element, element: Element): void {
  const parent = sibling.parent!;
  element.parent = parent;
  parent.children.splice(parent.children.indexOf(sibling), 0, element, ...indentOf(parent, sibling));
}

export function append(parent: Element, node: Node, indent = indentOf(parent, childrenOf(parent).at(-1))): void {
  if (node.kind === 'element') node.parent = parent;
  parent.children.splice(parent.children.length - Number(isSpace(parent.children.at(-1))), 0, ...indent, node);
}

/** Takes the indentation along, so that no blank line is left. */
export function remove(element: Element): void {
  const parent = element.parent!;
  const indent = indentOf(parent, element).length;
  parent.children.splice(parent.children.indexOf(element) - indent, indent + 1);
}

/** Finds or adds a child in its parent's namespace. */
export function ensureChild(parent: Element, type: string, name?: string): Element {
  const existing = childOf(parent, type, name);
  if (existing) return existing;
  const child = createElement(qualify(prefixOf(parent), type), parent.namespace);
  if (name !== undefined) setAttribute(child, 'name', name);
  append(parent, child);
  return child;
}

export function qualify(prefix: string, type: string): string {
  return prefix ? `${prefix}:${type}` : type;
}

/** The copy still looks up namespaces through the original's parent. */
export function clone(element: Element, parent = element.parent): Element {
  const copy = { ...element, parent, attributes: element.attributes.map((attribute) => ({ ...attribute })) };
  copy.children = element.children.map((child) => (child.kind === 'element' ? clone(child, copy) : { ...child }));
  return copy;
}

export function serialize(node: Node): string {
  if (node.kind !== 'element') return node.source;
  const start = `<${node.name}${node.attributes.map(({ source }) => source).join('')}`;
  if (node.children.length === 0 && node.startTagEnd.endsWith('/>')) return start + node.startTagEnd;
  const content = node.children.map(serialize).join('');
  return `${start}${node.startTagEnd.replace('/', '')}${content}</${node.name}${node.endTagSpace}>`;
}
