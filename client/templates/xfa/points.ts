/** The markers that Designer keeps in an element's `extras`. */
import { childOf, childrenOf, remove, textOf, type Element } from './tree.js';

function markerOf(element: Element, name: string): Element | undefined {
  return childrenOf(element, 'extras')
    .map((extras) => childOf(extras, 'text', name))
    .find(Boolean);
}

/** Undefined unless the element is an insertion point. A key can be empty. */
export function keyOf(element: Element): string | undefined {
  const marker = markerOf(element, 'insertionPoint');
  return marker && textOf(marker).trim();
}

export function isPoint(element: Element): boolean {
  return keyOf(element) !== undefined;
}

export function isPlaceholder(element: Element): boolean {
  return markerOf(element, 'insertionPointPlaceholder') !== undefined;
}

export function stripMarker(element: Element): void {
  const marker = markerOf(element, 'insertionPoint');
  if (!marker) return;
  const extras = marker.parent!;
  remove(marker);
  if (extras.children.every((node) => node.kind === 'text')) remove(extras);
}
