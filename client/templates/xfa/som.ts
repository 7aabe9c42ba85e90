/** SOM expressions: the dotted paths that name the parts of a form. */
import { SdkError } from '../../../shared/errors.js';
import { attributeOf, childrenOf, subtree, typeOf, type Element } from './tree.js';

interface Step {
  searchesDescendants: boolean;
  type?: string;
  name?: string;
  index: number | '*';
}

const ROOT = /^(?:\$template|\$?xfa\.template|template)(?=\.|$)/;
const STEP = /(\.\.?)(#?)((?:\\\.|[^\s.[\]()#*\\])+)(?:\[(\d+|\*)\])?/gy;
const TRANSPARENT_IF_UNNAMED = ['subform', 'subformSet', 'area', 'exclGroup', 'pageSet', 'proto', 'variables'];

/** An expression without a root is tried from `scope`, then from each element around that. */
export function selectAll(template: Element, expression: string, scope = template): Element[] {
  const path = expression.trim();
  if (ROOT.test(path)) return follow(template, parseSteps(path.replace(ROOT, ''), expression));
  if (/^\$(\.|$)/.test(path)) return follow(scope, parseSteps(path.slice(1), expression));
  const steps = parseSteps(`.${path}`, expression);
  for (let start: Element | undefined = scope; start && start !== template.parent; start = start.parent) {
    const found = follow(start, steps);
    if (found.length > 0) return found;
  }
  return [];
}

function parseSteps(path: string, expression: string): Step[] {
  const matches = [...path.matchAll(STEP)];
  if (matches.map(([source]) => source).join('') !== path) {
    throw new SdkError('BAD_INPUT', `"${expression}" is not a SOM expression that can be followed`, {
      hint: 'Write a path such as $template.form1.Address, with name, #type, [n] and .. as its steps.',
    });
  }
  return matches.map(([, dots, byType, word, index = '0']) => ({
    searchesDescendants: dots === '..',
    ...(byType ? { type: word } : { name: word.replaceAll('\\.', '.') }),
    index: index === '*' ? index : Number(index),
  }));
}

function follow(start: Element, steps: Step[]): Element[] {
  return steps.reduce((found, step) => [...new Set(found.flatMap((element) => takeStep(element, step)))], [start]);
}

function takeStep(from: Element, { searchesDescendants, type, name, index }: Step): Element[] {
  const candidates = searchesDescendants ? subtree(from).slice(1) : visibleChildren(from);
  const ofType = (wanted: string | undefined): Element[] => {
    const own = searchesDescendants ? [] : childrenOf(from).filter((child) => typeOf(child) === wanted);
    return own.length > 0 ? own : candidates.filter((element) => typeOf(element) === wanted);
  };
  const named = type ? [] : candidates.filter((element) => nameOf(element) === name);
  // Properties such as `font` have no name, and go by their type.
  const matches = named.length > 0 ? named : ofType(type ?? name).filter((element) => type || !nameOf(element));
  return index === '*' ? matches : matches.slice(index, index + 1);
}

function nameOf(element: Element): string {
  return attributeOf(element, 'name') ?? '';
}

function isTransparent(element: Element): boolean {
  return !nameOf(element) && TRANSPARENT_IF_UNNAMED.includes(typeOf(element));
}

function visibleChildren(element: Element): Element[] {
  return childrenOf(element).flatMap((child) => (isTransparent(child) ? [child, ...visibleChildren(child)] : [child]));
}

/** An expression that selects exactly this element. */
export function pathOf(element: Element, template: Element): string {
  if (element === template) return '$template';
  const name = /^[^\s[\]()#*\\]*$/.test(nameOf(element)) ? nameOf(element) : '';
  let owner = element.parent!;
  while (name && owner !== template && isTransparent(owner)) owner = owner.parent!;
  const equals = name
    ? visibleChildren(owner).filter((other) => nameOf(other) === name)
    : childrenOf(owner, typeOf(element));
  const index = equals.indexOf(element);
  const step = name ? name.replaceAll('.', '\\.') : `#${typeOf(element)}`;
  return `${pathOf(owner, template)}.${step}${index > 0 ? `[${index}]` : ''}`;
}
