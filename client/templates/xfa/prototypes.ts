/** Finds the element that a reference names, and merges it into the element that refers to it. */
import { SdkError } from '../../../shared/errors.js';
import { formElements, MAX_DEPTH, parseDocument, templateOf, type Document } from './document.js';
import { declare, isDeclaration, isTemplateNamespace, namespaceAt } from './namespaces.js';
import { isPlaceholder, isPoint } from './points.js';
import { selectAll } from './som.js';
import {
  append,
  attributeOf,
  childOf,
  childrenOf,
  indentOf,
  isText,
  prefixOf,
  qualify,
  removeAttributes,
  textNode,
  textOf,
  typeOf,
  valueOf,
  type Attribute,
  type Element,
  type Leaf,
} from './tree.js';
import { resolveUri, splitReference } from './uris.js';

const NOT_INHERITED = ['id', 'name', 'use', 'usehref'];

/** A few prototypes that each use the next twice would otherwise fill the memory. */
const MAX_COPIED_NODES = 1_000_000;

export class Prototypes {
  private readonly documents = new Map<string, Document>();
  private readonly inProgress = new Set<Element>();
  private readonly template: Element;
  private copiedNodes = 0;

  /** `host` must stay unedited, so that a reference means the same whatever was inserted before it. */
  constructor(
    private readonly host: Document,
    private readonly load: (uri: string) => Uint8Array | undefined,
  ) {
    this.documents.set(host.uri, host);
    this.template = templateOf(host);
  }

  /** Merges the prototype into an element of the host. */
  inherit(element: Element, reference: string): void {
    this.apply(element, reference, this.host, this.template, 0);
  }

  /** Counts nodes against the limit on growth. */
  charge(nodes: number, depth = 0): void {
    this.copiedNodes += nodes;
    if (this.copiedNodes <= MAX_COPIED_NODES && depth <= MAX_DEPTH) return;
    throw new SdkError('LIMIT_EXCEEDED', `The fragments of ${this.host.uri} grow too large or nest too deeply`, {
      hint: 'Look for prototypes that use each other many times over.',
    });
  }

  private apply(element: Element, reference: string, from: Document, scope: Element, depth: number): void {
    const { uri, target } = splitReference(reference);
    const document = this.open(resolveUri(uri, from.uri), from);
    const found = select(templateOf(document), target.slice(1), document === from ? scope : undefined);
    const refuse = (problem: string, hint: string): SdkError =>
      new SdkError('BAD_INPUT', `The reference "${reference}" ${problem}`, { hint });
    if (found.length !== 1) {
      throw refuse(
        `matches ${found.length || 'no'} elements in ${document.uri}`,
        'Name one element, as FILE#ID or FILE#som($template.form1.Name). In a fragment, `use` looks in the host and `usehref` in the fragment’s own file.',
      );
    }
    const [prototype] = found;
    if (typeOf(prototype) !== typeOf(element))
      throw refuse(`names a ${typeOf(prototype)}, not a ${typeOf(element)}`, 'Refer to an element of the same type.');
    if (this.inProgress.has(prototype))
      throw refuse(`closes a cycle of prototypes in ${document.uri}`, 'Remove one `use` or `usehref` of the cycle.');
    this.inProgress.add(prototype);
    this.merge(element, this.expand(prototype, document, element.parent, depth + 1), depth);
    this.inProgress.delete(prototype);
  }

  private open(uri: string, from: Document): Document {
    const known = this.documents.get(uri);
    if (known) return known;
    const bytes = this.load(uri);
    if (!bytes) {
      throw new SdkError('BAD_INPUT', `The fragment file ${uri} was not found`, {
        hint: `Give the path of a local file, relative to ${from.uri}.`,
      });
    }
    const document = parseDocument(bytes, uri);
    this.documents.set(uri, document);
    return document;
  }

  /** A copy in the host's namespace and line ends, with its own prototypes merged in. */
  private expand(original: Element, document: Document, parent: Element | undefined, depth: number): Element {
    this.charge(1 + original.children.length, depth);
    const isXfa = isTemplateNamespace(original.namespace) || original.namespace === templateOf(document).namespace;
    const copy: Element = {
      ...original,
      ...(isXfa && { name: qualify(prefixOf(this.template), typeOf(original)), namespace: this.template.namespace }),
      parent,
      startTagEnd: this.withHostLineEnds(original.startTagEnd),
      endTagSpace: this.withHostLineEnds(original.endTagSpace),
      attributes: original.attributes
        .filter((attribute) => !(isDeclaration(attribute) && (isXfa || isTemplateNamespace(attribute.value))))
        .map((attribute) => ({ ...attribute, source: this.withHostLineEnds(attribute.source) })),
    };
    for (const attribute of [...copy.attributes]) declarePrefix(copy, attribute, original);
    copy.children = original.children
      .filter((child) => child.kind !== 'element' || !isPlaceholder(child))
      .map((child) =>
        child.kind === 'element' ? this.expand(child, document, copy, depth + 1) : this.copyLeaf(child),
      );
    if (isXfa) this.applyOwnPrototype(copy, document, original, depth);
    return copy;
  }

  private applyOwnPrototype(element: Element, document: Document, scope: Element, depth: number): void {
    const usehref = attributeOf(element, 'usehref');
    const use = attributeOf(element, 'use');
    if (!usehref && !use) return;
    removeAttributes(element, 'use', 'usehref');
    if (usehref) return this.apply(element, usehref, document, scope, depth);
    const reference = /^#[^.[]*$/.test(use!) || use!.startsWith('#som(') ? use! : `#som(${use})`;
    this.apply(element, reference, this.host, document === this.host ? scope : this.template, depth);
  }

  private copyLeaf(leaf: Leaf): Leaf {
    // A character that the host's encoding lacks is written as a reference, which CDATA would take literally.
    const needsEscapes = leaf.kind === 'cdata' && !this.host.encoding.name.startsWith('utf');
    const { kind, source } = needsEscapes ? textNode(valueOf(leaf)) : leaf;
    return { kind, source: this.withHostLineEnds(source) };
  }

  private withHostLineEnds(source: string): string {
    return source.replace(/\r\n?|\n/g, this.host.lineEnd);
  }

  private merge(element: Element, prototype: Element, depth: number): void {
    for (const attribute of prototype.attributes) {
      const isSet = attributeOf(element, attribute.name) !== undefined;
      if (isSet || isDeclaration(attribute) || NOT_INHERITED.includes(attribute.name)) continue;
      element.attributes.push(attribute);
      declarePrefix(element, attribute, prototype);
    }
    // Mixed content, as in rich text, makes sense only as a whole.
    if (textOf(element).trim() !== '') return;
    if (textOf(prototype).trim() !== '' && childrenOf(element).length === 0) {
      element.children = [...element.children.filter((node) => !isText(node)), ...prototype.children];
      for (const child of childrenOf(element)) adopt(child, element);
      return;
    }
    const unpaired = childrenOf(element).filter(canPair);
    for (const child of prototype.children) {
      if (isText(child) || (child.kind !== 'element' && describesOwner(child))) continue;
      const index =
        child.kind === 'element' && canPair(child) ? unpaired.findIndex((own) => typeOf(own) === typeOf(child)) : -1;
      if (child.kind === 'element' && index >= 0) {
        const [partner] = unpaired.splice(index, 1);
        // The partner's own prototype is nearer to it, and so goes first.
        this.applyOwnPrototype(partner, this.host, this.template, depth + 1);
        this.merge(partner, child, depth + 1);
        continue;
      }
      append(element, child, indentOf(prototype, child));
      if (child.kind === 'element') adopt(child, element);
    }
  }
}

function select(template: Element, target: string, scope: Element | undefined): Element[] {
  if (target === '') return childrenOf(childOf(template, 'subform'), 'subform').slice(0, 1);
  const expression = /^som\(([^]*)\)$/.exec(target)?.[1];
  if (expression !== undefined) return selectAll(template, expression, scope);
  return formElements(template).filter((element) => attributeOf(element, 'id') === target);
}

/** Content that paired with a nested insertion point would be removed along with it. */
function canPair(element: Element): boolean {
  return !element.spliced && !isPoint(element);
}

/** Such an instruction would make Designer take the filled point for a fragment's definition. */
function describesOwner({ source }: Leaf): boolean {
  return /^<\?templateDesigner\s+(isFragment|fragmentTitle|fragmentDescription)\b/.test(source);
}

function declarePrefix(element: Element, attribute: Attribute, origin: Element): void {
  const prefix = prefixOf(attribute);
  if (!['', 'xml', 'xmlns'].includes(prefix)) declare(element, prefix, namespaceAt(origin, prefix));
}

function adopt(element: Element, parent: Element): void {
  element.parent = parent;
  declare(element, prefixOf(element), element.namespace);
  for (const child of childrenOf(element)) adopt(child, element);
}
