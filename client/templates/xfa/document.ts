/** Reads a form into a tree that writes back to the same bytes. */
import { SaxesParser } from 'saxes';
import { messageOf, SdkError } from '../../../shared/errors.js';
import { encodingOf, type Encoding } from './encoding.js';
import { isTemplateNamespace } from './namespaces.js';
import { childrenOf, createElement, serialize, subtree, typeOf, type Element, type Leaf } from './tree.js';

export interface Document {
  uri: string;
  encoding: Encoding;
  lineEnd: string;
  prolog: string;
  root: Element;
  epilog: string;
}

/** Far above real forms, and low enough for recursion. */
export const MAX_DEPTH = 256;

const ATTRIBUTE = /[ \t\r\n]+([^ \t\r\n=]+)[ \t\r\n]*=[ \t\r\n]*(?:"[^"]*"|'[^']*')/gy;
const LEAF = /(<!--[^]*?-->)|(<\?[^]*?\?>)|(<!\[CDATA\[[^]*?\]\]>)|[^<]+/g;

export function parseDocument(source: Uint8Array, uri: string): Document {
  const bytes = Buffer.from(source.buffer, source.byteOffset, source.byteLength);
  if (bytes.toString('latin1', 0, 5) === '%PDF-')
    throw new SdkError('BAD_INPUT', `${uri} is a PDF, not an XDP file`, { hint: 'Save the form as XDP in Designer.' });
  const encoding = encodingOf(bytes, uri);
  const text = encoding.decode(bytes);
  try {
    return { uri, encoding, lineEnd: /\r\n?|\n/.exec(text)?.[0] ?? '\n', ...parseText(text) };
  } catch (error) {
    throw new SdkError('BAD_INPUT', `${uri} cannot be read as XML: ${messageOf(error)}`, {
      hint: 'Check that it is a complete XDP file.',
      cause: error,
    });
  }
}

function parseText(text: string): Pick<Document, 'prolog' | 'root' | 'epilog'> {
  const parser = new SaxesParser({ xmlns: true });
  const open: Element[] = [];
  let root: Element | undefined;
  let prolog = '';
  let consumed = 0;

  /** Files what lies before the tag that the parser has just passed, and returns that tag. */
  const takeTag = (): string => {
    const start = text.lastIndexOf('<', parser.position - 1);
    const between = text.slice(consumed, start);
    if (open.length === 0) prolog = between;
    else for (const match of between.matchAll(LEAF)) open.at(-1)!.children.push(toLeaf(match));
    consumed = parser.position;
    return text.slice(start, consumed);
  };

  parser.on('opentag', (tag) => {
    if (open.length >= MAX_DEPTH) parser.fail(`elements are nested more than ${MAX_DEPTH} deep.`);
    const afterName = takeTag().slice(1 + tag.name.length);
    const element = createElement(tag.name, tag.uri);
    for (const [source, name] of afterName.matchAll(ATTRIBUTE))
      element.attributes.push({ name, value: tag.attributes[name].value, source });
    element.startTagEnd = afterName.slice(element.attributes.reduce((sum, { source }) => sum + source.length, 0));
    element.parent = open.at(-1);
    element.parent?.children.push(element);
    root ??= element;
    open.push(element);
  });
  parser.on('closetag', (tag) => {
    if (!tag.isSelfClosing) open.at(-1)!.endTagSpace = takeTag().slice(2 + tag.name.length, -1);
    open.pop();
  });
  parser.write(text).close();
  return { prolog, root: root!, epilog: text.slice(consumed) };
}

function toLeaf([source, comment, instruction, cdata]: string[]): Leaf {
  if (comment) return { kind: 'comment', source };
  if (instruction) return { kind: 'instruction', source };
  return { kind: cdata ? 'cdata' : 'text', source };
}

export function toBytes({ encoding, prolog, root, epilog }: Document): Uint8Array {
  return encoding.encode(prolog + serialize(root) + epilog);
}

export function packetsOf({ root }: Document): Element[] {
  return typeOf(root) === 'template' ? [root] : childrenOf(root);
}

export function findTemplate(document: Document): Element | undefined {
  return packetsOf(document).find((packet) => typeOf(packet) === 'template');
}

export function templateOf(document: Document): Element {
  const template = findTemplate(document);
  if (template) return template;
  throw new SdkError('BAD_INPUT', `${document.uri} has no template packet`, {
    hint: 'Give an XDP file that holds a form design, not only its data.',
  });
}

/** Leaves out foreign markup, such as rich text, whose names can be the same as XFA's. */
export function formElements(top: Element): Element[] {
  return subtree(top).filter(({ namespace }) => namespace === top.namespace || isTemplateNamespace(namespace));
}
