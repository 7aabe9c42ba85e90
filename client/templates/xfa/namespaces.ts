import { attributeOf, prefixOf, setAttribute, subtree, type Attribute, type Element } from './tree.js';

export const BASE_NAMESPACE = 'http://www.xfa.org/schema/xfa-template/';
export const NEWEST_NAMESPACE = `${BASE_NAMESPACE}3.6/`;

export function isTemplateNamespace(namespace: string): boolean {
  return namespace.startsWith(BASE_NAMESPACE);
}

/** 28 for the template namespace of XFA 2.8; undefined for any other kind of namespace. */
export function versionOf(namespace: string): number | undefined {
  const digits = isTemplateNamespace(namespace) && /^(\d+)\.(\d)\/?$/.exec(namespace.slice(BASE_NAMESPACE.length));
  return digits ? Number(digits[1] + digits[2]) : undefined;
}

export function isDeclaration({ name }: Attribute): boolean {
  return name === 'xmlns' || name.startsWith('xmlns:');
}

function declarationName(prefix: string): string {
  return prefix ? `xmlns:${prefix}` : 'xmlns';
}

export function namespaceAt(element: Element | undefined, prefix: string): string {
  return element ? (attributeOf(element, declarationName(prefix)) ?? namespaceAt(element.parent, prefix)) : '';
}

/** Declares the prefix on the element, unless it has that meaning there already. */
export function declare(element: Element, prefix: string, namespace: string): void {
  if (namespaceAt(element, prefix) !== namespace) setAttribute(element, declarationName(prefix), namespace);
}

export function moveToNamespace(template: Element, namespace: string): void {
  for (const element of subtree(template)) {
    for (const { name, value } of element.attributes.filter(isDeclaration))
      if (isTemplateNamespace(value)) setAttribute(element, name, namespace);
    if (element !== template && !isTemplateNamespace(element.namespace)) continue;
    element.namespace = namespace;
    declare(element, prefixOf(element), namespace);
  }
}
