/** A package's `type-details` say what it is. They are kept whole, since Google's tools want them back in `package.xml`. */
import { child, childrenNamed, element, type XmlElement } from '../../xml/element.js';

export const SCHEMAS = 'http://schemas.android.com/';

/** Each kind of index has a schema of its own, and Google's tools refuse one kind's packages in another. */
export type IndexKind = 'repository' | 'addon' | 'sys-img';

export function namespaceOf(kind: IndexKind | 'generic' | 'common', generation: number): string {
  return kind === 'generic' || kind === 'common'
    ? `${SCHEMAS}repository/android/${kind}/0${Math.min(generation, 2)}`
    : `${SCHEMAS}sdk/android/repo/${kind}2/0${generation}`;
}

/** The element declares the namespace of its own type, so that it can go into any document. */
export function typeDetails(namespace: string, type: string, children: XmlElement[] = []): XmlElement {
  return element('type-details', { 'xmlns:type': namespace, 'xsi:type': `type:${type}` }, children);
}

export const GENERIC_DETAILS = typeDetails(namespaceOf('generic', 1), 'genericDetailsType');

const namespaceIn = (details: XmlElement): string => details.attributes['xmlns:type'] ?? '';

export function generationOf(details: XmlElement): number {
  return Number(/\/0([1-9])$/.exec(namespaceIn(details))?.[1] ?? 1);
}

export function kindOf(details: XmlElement): IndexKind {
  return (/\/(addon|sys-img)2\//.exec(namespaceIn(details))?.[1] as IndexKind | undefined) ?? 'repository';
}

/** Types of generation 1 cannot stand in a later document, but generation 2 has the same ones. */
export function fittedTo(generation: number, details: XmlElement): XmlElement {
  if (generation === 1) return details;
  const namespace = namespaceIn(details).replace(/\/01$/, '/02');
  return { ...details, attributes: { ...details.attributes, 'xmlns:type': namespace } };
}

export function vendorOf(details: XmlElement): string | undefined {
  return child(child(details, 'vendor'), 'display')?.text || undefined;
}

export interface SystemImage {
  /** The level, or a preview's code name. */
  api: string;
  abi: string;
  tags: { id: string; name: string }[];
}

export function systemImageOf(details: XmlElement): SystemImage | undefined {
  if (kindOf(details) !== 'sys-img') return undefined;
  const text = (name: string, parent = details): string => child(parent, name)?.text ?? '';
  return {
    api: text('codename') || text('api-level'),
    abi: text('abi') || text('abis'),
    tags: childrenNamed(details, 'tag').map((tag) => ({
      id: text('id', tag),
      name: text('display', tag) || text('id', tag),
    })),
  };
}
