import { SdkError } from '../../../shared/errors.js';
import {
  findTemplate,
  formElements,
  packetsOf,
  parseDocument,
  templateOf,
  toBytes,
  type Document,
} from './document.js';
import { synchronizeMetadata } from './metadata.js';
import { declare, moveToNamespace, NEWEST_NAMESPACE, versionOf } from './namespaces.js';
import { sortByPosition } from './order.js';
import { keyOf } from './points.js';
import { rewriteReferences } from './references.js';
import { pathOf, selectAll } from './som.js';
import {
  append,
  attributeOf,
  childOf,
  createElement,
  ensureChild,
  setText,
  subtree,
  textOf,
  typeOf,
  type Element,
  type Leaf,
} from './tree.js';

export type ScriptLanguage = 'javascript' | 'formcalc';
export type ValidationTest = 'nullTest' | 'formatTest' | 'scriptTest';

export interface Script {
  /** The SOM expression of the field or subform that has the script. */
  owner: string;
  /** `event`, `calculate`, `validate` or `variables`. */
  place: string;
  /** An event's activity, or a script object's name. */
  name?: string;
  /** `javascript`, `formcalc`, or else the content type as written. */
  language: string;
  source: string;
}

export interface OriginalVersion {
  namespace: string;
  /** Such as `LegacyEventModel:1`. */
  flags: string[];
}

export interface FormInfo {
  encoding: string;
  uuid?: string;
  timeStamp?: string;
  packets: string[];
  /** The template packet's namespace; absent if there is no such packet. */
  namespace?: string;
  /** 28 for XFA 2.8. */
  version?: number;
  originalVersion?: OriginalVersion;
  fields: number;
  scripts: number;
  insertionPoints: { key: string; path: string }[];
  references: string[];
}

const ORIGINAL_VERSION = /^<\?originalXFAVersion\s+(\S[^]*)\?>$/;

/** An XDP file in memory. Whatever no method has changed is written back byte for byte. */
export class Form {
  readonly #document: Document;

  /** `name` is what errors call the file. */
  constructor(bytes: Uint8Array, name = 'The form') {
    this.#document = parseDocument(bytes, name);
  }

  toBytes(): Uint8Array {
    return toBytes(this.#document);
  }

  info(): FormInfo {
    const { root, encoding } = this.#document;
    const template = findTemplate(this.#document);
    const elements = template ? formElements(template) : [];
    const references: string[] = [];
    this.publish((uri) => void references.push(uri));
    return {
      encoding: encoding.name,
      uuid: attributeOf(root, 'uuid'),
      timeStamp: attributeOf(root, 'timeStamp'),
      packets: packetsOf(this.#document).map(typeOf),
      namespace: template?.namespace,
      version: template && versionOf(template.namespace),
      originalVersion: template && this.originalVersion(),
      fields: elements.filter((element) => typeOf(element) === 'field').length,
      scripts: elements.filter((element) => typeOf(element) === 'script').length,
      insertionPoints: elements.flatMap((element) => {
        const key = keyOf(element);
        return key === undefined ? [] : [{ key, path: pathOf(element, template!) }];
      }),
      references,
    };
  }

  /** `under` is a SOM expression. */
  scripts({ language, under = '$template' }: { language?: ScriptLanguage; under?: string } = {}): Script[] {
    const template = templateOf(this.#document);
    return formElements(this.#select(under))
      .filter((element) => typeOf(element) === 'script')
      .map((script) => {
        const place = script.parent!;
        const contentType = attributeOf(script, 'contentType') || 'application/x-formcalc';
        return {
          owner: pathOf(place === template ? template : place.parent!, template),
          place: typeOf(place),
          name: typeOf(place) === 'event' ? (attributeOf(place, 'activity') ?? 'click') : attributeOf(script, 'name'),
          language: /^application\/x-(javascript|formcalc)$/.exec(contentType.toLowerCase())?.[1] ?? contentType,
          source: textOf(script),
        };
      })
      .filter((script) => !language || script.language === language);
  }

  /** Calls `publisher` once for each distinct external URI. It returns the new one, or undefined for no change. */
  publish(publisher: (uri: string, isFragment: boolean) => string | undefined): void {
    rewriteReferences(this.#document, publisher);
  }

  validationMessage(path: string, test: ValidationTest): string | undefined {
    const text = childOf(childOf(childOf(this.#select(path), 'validate'), 'message'), 'text', test);
    return text && textOf(text);
  }

  setValidationMessage(path: string, test: ValidationTest, message: string): void {
    setText(ensureChild(ensureChild(ensureChild(this.#select(path), 'validate'), 'message'), 'text', test), message);
  }

  isGlobalField(path: string): boolean {
    return attributeOf(childOf(this.#select(path), 'bind'), 'match') === 'global';
  }

  removeRenderCache(): void {
    for (const element of subtree(templateOf(this.#document))) {
      element.children = element.children.filter(
        (node) => node.kind !== 'instruction' || !node.source.startsWith('<?renderCache.'),
      );
    }
  }

  setNamespace(namespace: string): void {
    moveToNamespace(templateOf(this.#document), checkedNamespace(namespace));
  }

  originalVersion(): OriginalVersion | undefined {
    const instruction = this.#originalVersionInstruction();
    if (!instruction) return undefined;
    const [namespace, ...flags] = ORIGINAL_VERSION.exec(instruction.source)![1].trim().split(/\s+/);
    return { namespace, flags };
  }

  setOriginalVersion({ namespace, flags }: OriginalVersion): void {
    const badFlag = flags.find((flag) => !/^[\w.:-]+$/.test(flag));
    if (badFlag !== undefined)
      throw new SdkError('BAD_INPUT', `"${badFlag}" is not a flag`, { hint: 'Write it like LegacyEventModel:1.' });
    const source = `<?originalXFAVersion ${[checkedNamespace(namespace), ...flags].join(' ')}?>`;
    const instruction = this.#originalVersionInstruction();
    if (instruction) instruction.source = source;
    else append(templateOf(this.#document), { kind: 'instruction', source });
  }

  /** Adds an empty template packet, unless there is one. */
  ensureTemplate(namespace: string = NEWEST_NAMESPACE): void {
    if (findTemplate(this.#document)) return;
    const template = createElement('template', checkedNamespace(namespace));
    append(this.#document.root, template);
    declare(template, '', namespace);
  }

  /** Reconciles the form's description with its XMP packet. The side with the newer time stamp wins. */
  synchronizeMetadata({ tool = '', producer = '' }: { tool?: string; producer?: string } = {}): void {
    synchronizeMetadata(this.#document, tool, producer);
  }

  /** Orders the contents of each positioned container from top to bottom, then from left to right. */
  sortByPosition(): void {
    sortByPosition(templateOf(this.#document));
  }

  #originalVersionInstruction(): Leaf | undefined {
    return templateOf(this.#document).children.find(
      (node): node is Leaf => node.kind === 'instruction' && ORIGINAL_VERSION.test(node.source),
    );
  }

  #select(path: string): Element {
    const found = selectAll(templateOf(this.#document), path);
    if (found.length === 1) return found[0];
    throw new SdkError('BAD_INPUT', `"${path}" matches ${found.length || 'no'} elements`, {
      hint: 'Name one element, as in $template.form1.Address.',
    });
  }
}

function checkedNamespace(namespace: string): string {
  if (versionOf(namespace) !== undefined) return namespace;
  throw new SdkError('BAD_INPUT', `${namespace} is not the namespace of an XFA template`, {
    hint: `Write it like ${NEWEST_NAMESPACE}.`,
  });
}
