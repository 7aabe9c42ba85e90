import { SdkError } from '../../../shared/errors.js';
import { formElements } from './document.js';
import { attributeOf, childrenOf, typeOf, type Element, type Node } from './tree.js';

const CONTAINERS = ['subform', 'area', 'exclGroup', 'pageArea'];
const PLACED = ['subform', 'area', 'exclGroup', 'field', 'draw'];
const POINTS_PER_UNIT: Record<string, number> = { in: 72, cm: 72 / 2.54, mm: 72 / 25.4, pt: 1, mp: 0.001 };

/** Top to bottom, then left to right. In a flowed container the order is the layout, so it stays. */
export function sortByPosition(template: Element): void {
  for (const container of formElements(template)) {
    if (!CONTAINERS.includes(typeOf(container)) || (attributeOf(container, 'layout') || 'position') !== 'position')
      continue;
    const placed = childrenOf(container).filter((child) => PLACED.includes(typeOf(child)));
    const sorted = placed.toSorted((a, b) => offset(a, 'y') - offset(b, 'y') || offset(a, 'x') - offset(b, 'x'));
    const successors = new Map<Node, Element>(placed.map((element, index) => [element, sorted[index]]));
    container.children = container.children.map((node) => successors.get(node) ?? node);
  }
}

/** In whole millipoints, so that 1in and 25.4mm are level. */
function offset(element: Element, axis: 'x' | 'y'): number {
  const length = attributeOf(element, axis)?.trim() || '0';
  const match = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))\s*(in|cm|mm|pt|mp)?$/.exec(length);
  if (match) return Math.round(Number(match[1]) * POINTS_PER_UNIT[match[2] ?? 'in'] * 1000);
  throw new SdkError('BAD_INPUT', `${axis}="${length}" is not a length`, { hint: 'Use in, cm, mm, pt or mp.' });
}
