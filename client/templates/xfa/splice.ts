/** Fills a form's insertion points with fragments. */
import { formElements, parseDocument, templateOf, toBytes } from './document.js';
import { isPlaceholder, isPoint, keyOf, stripMarker } from './points.js';
import { Prototypes } from './prototypes.js';
import { attributeOf, clone, insertBefore, remove, removeAttributes, subtree, type Element } from './tree.js';

export interface Insertion {
  key: string;
  /** `URI#ID`, `URI#som(expression)` or a bare `URI`. */
  reference: string;
}

export interface SpliceOptions {
  /** The host's own URI, with forward slashes; references are resolved against it. */
  uri: string;
  insertions: Insertion[];
  removeInsertionPoints?: boolean;
  /** The document at a resolved URI, or undefined if there is none. */
  load(uri: string): Uint8Array | undefined;
}

export interface SpliceResult {
  output: Uint8Array;
  /** The insertions whose key no point has. */
  unused: Insertion[];
  warnings: string[];
}

export function splice(host: Uint8Array, options: SpliceOptions): SpliceResult {
  const document = parseDocument(host, options.uri);
  const template = templateOf(document);
  const prototypes = new Prototypes(parseDocument(host, options.uri), (uri) => options.load(uri));
  const unused = new Set(options.insertions);
  const filled = new Set<string>();
  const below = (): Element[] => formElements(template).slice(1);

  for (const placeholder of below().filter(isPlaceholder)) remove(placeholder);
  // Backwards, so that a point is copied with the points inside it filled already.
  for (const point of below().filter(isPoint).reverse()) {
    for (const insertion of options.insertions.filter(({ key }) => key === keyOf(point))) {
      prototypes.charge(subtree(point).length);
      const copy = clone(point);
      copy.spliced = true;
      stripMarker(copy);
      removeAttributes(copy, 'use', 'usehref');
      insertBefore(point, copy);
      prototypes.inherit(copy, insertion.reference);
      // The fragment may itself be marked as a point.
      stripMarker(copy);
      unused.delete(insertion);
      filled.add(insertion.key);
    }
  }
  if (options.removeInsertionPoints) {
    for (const point of below().filter(isPoint)) {
      const wouldLoseContent = !filled.has(keyOf(point)!) && subtree(point).some(({ spliced }) => spliced);
      if (wouldLoseContent) stripMarker(point);
      else remove(point);
    }
  }
  return { output: toBytes(document), unused: [...unused], warnings: duplicateIdWarnings(template) };
}

function duplicateIdWarnings(template: Element): string[] {
  const counts = new Map<string, number>();
  for (const id of formElements(template).map((element) => attributeOf(element, 'id')))
    if (id) counts.set(id, (counts.get(id) ?? 0) + 1);
  return [...counts]
    .filter(([, times]) => times > 1)
    .map(([id, times]) => `The id "${id}" occurs ${times} times, so references to it are ambiguous.`);
}
