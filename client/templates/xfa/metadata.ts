/** Keeps a form's own description and its XMP packet in step. */
import { SdkError } from '../../../shared/errors.js';
import { packetsOf, templateOf, type Document } from './document.js';
import { declare, namespaceAt } from './namespaces.js';
import {
  append,
  attributeOf,
  childOf,
  childrenOf,
  createElement,
  ensureChild,
  prefixOf,
  setAttribute,
  setText,
  subtree,
  textOf,
  typeOf,
  type Element,
} from './tree.js';

const NAMESPACES: Record<string, string> = {
  x: 'adobe:ns:meta/',
  rdf: 'http://www.w3.org/1999/02/22-rdf-syntax-ns#',
  dc: 'http://purl.org/dc/elements/1.1/',
  pdf: 'http://ns.adobe.com/pdf/1.3/',
  xmp: 'http://ns.adobe.com/xap/1.0/',
  xmpMM: 'http://ns.adobe.com/xap/1.0/mm/',
};

/** Items of `desc`, with the kind of list that XMP keeps each in. */
const DESCRIPTION_ITEMS = { title: 'rdf:Alt', description: 'rdf:Alt', creator: 'rdf:Seq', rights: 'rdf:Alt' };

/** The newer side wins; a value that only one side has is copied to the other. */
export function synchronizeMetadata(document: Document, tool: string, producer: string): void {
  const { root } = document;
  const form = childOf(templateOf(document), 'subform');
  if (!form || typeOf(root) === 'template') {
    throw new SdkError('BAD_INPUT', `${document.uri} has no place for metadata`, {
      hint: 'Give a whole XDP file whose template has a root subform.',
    });
  }
  const packet = packetsOf(document).find((element) => typeOf(element) === 'xmpmeta') ?? add(root, 'x:xmpmeta');
  const rdf = childOf(packet, 'RDF') ?? add(packet, 'rdf:RDF');
  const xmpIsNewer = timeOf(readProperty(rdf, 'xmp:MetadataDate')) > timeOf(attributeOf(root, 'timeStamp'));
  const reconcile = (
    property: string,
    own: string | undefined,
    write: (value: string) => void,
    list?: string,
  ): void => {
    const inXmp = readProperty(rdf, property);
    if (inXmp && (xmpIsNewer || !own)) write(inXmp);
    else if (own) writeProperty(rdf, property, own, list);
  };

  reconcile('xmp:MetadataDate', attributeOf(root, 'timeStamp'), (time) => setAttribute(root, 'timeStamp', time));
  const uuid = attributeOf(root, 'uuid');
  reconcile('xmpMM:DocumentID', uuid && `uuid:${uuid}`, (id) => setAttribute(root, 'uuid', id.replace(/^uuid:/, '')));
  for (const [name, list] of Object.entries(DESCRIPTION_ITEMS)) {
    const item = childOf(childOf(form, 'desc'), 'text', name);
    const write = (text: string): void => setText(ensureChild(ensureChild(form, 'desc'), 'text', name), text);
    reconcile(`dc:${name}`, item && textOf(item), write, list);
  }
  if (tool) writeProperty(rdf, 'xmp:CreatorTool', tool);
  if (producer) writeProperty(rdf, 'pdf:Producer', producer);
}

function timeOf(stamp: string | undefined): number {
  const time = stamp ? Date.parse(stamp) : -Infinity;
  if (!Number.isNaN(time)) return time;
  throw new SdkError('BAD_INPUT', `"${stamp}" is not a time stamp`, { hint: 'Write it like 2024-05-01T12:00:00Z.' });
}

function add(parent: Element, name: string): Element {
  const prefix = prefixOf({ name });
  const element = createElement(name, NAMESPACES[prefix]);
  append(parent, element);
  declare(element, prefix, element.namespace);
  return element;
}

/** XMP allows a property as an attribute, as an element, or as a list inside an element, under any prefix. */
function findProperty(rdf: Element, name: string): { element: Element; attribute?: string } | undefined {
  const isIt = (node: { name: string }, scope: Element): boolean =>
    typeOf(node) === typeOf({ name }) && namespaceAt(scope, prefixOf(node)) === NAMESPACES[prefixOf({ name })];
  for (const description of childrenOf(rdf, 'Description')) {
    const attribute = description.attributes.find((candidate) => isIt(candidate, description));
    if (attribute) return { element: description, attribute: attribute.name };
    const element = childrenOf(description).find((child) => isIt(child, child));
    if (!element) continue;
    const items = subtree(element).filter((item) => typeOf(item) === 'li');
    return { element: items.find((item) => attributeOf(item, 'xml:lang') === 'x-default') ?? items[0] ?? element };
  }
  return undefined;
}

function readProperty(rdf: Element, name: string): string | undefined {
  const found = findProperty(rdf, name);
  return found && (found.attribute ? attributeOf(found.element, found.attribute) : textOf(found.element).trim());
}

function writeProperty(rdf: Element, name: string, value: string, list?: string): void {
  const found = findProperty(rdf, name);
  if (found?.attribute) return setAttribute(found.element, found.attribute, value);
  let holder = found?.element ?? add(childOf(rdf, 'Description') ?? addDescription(rdf), name);
  if (list && typeOf(holder) !== 'li' && textOf(holder).trim() === '') {
    holder = add(childrenOf(holder)[0] ?? add(holder, list), 'rdf:li');
    if (list === 'rdf:Alt') setAttribute(holder, 'xml:lang', 'x-default');
  }
  setText(holder, value);
}

function addDescription(rdf: Element): Element {
  const description = add(rdf, 'rdf:Description');
  setAttribute(description, 'rdf:about', '');
  return description;
}
