import { fillBraces, holds } from './expression.js';
import { compileJet } from './jet.js';
import type { Lookup, Syntax } from './model.js';
import { Conditionals, renderPde } from './pde-syntax.js';

/** For names and single values, which have no directives. Values are never scanned again. */
export function substitute(text: string, syntax: Syntax, lookup: Lookup): string {
  if (syntax === 'pde') return renderPde(text, lookup, false);
  if (syntax !== 'tags') return fillBraces(text, lookup);
  // The closing dollar of an unknown tag may be the opening one of a known tag.
  let [output, position] = ['', 0];
  for (const { 1: name, index } of text.matchAll(/\$(?=([\w.-]+)\$)/g)) {
    const value = index >= position ? lookup(name) : undefined;
    if (value === undefined) continue;
    output += text.slice(position, index) + String(value);
    position = index + name.length + 2;
  }
  return output + text.slice(position);
}

/** For a file's content. Throws a `SyntaxError`. */
export function render(text: string, syntax: Syntax, lookup: Lookup): string {
  if (syntax === 'pde') return renderPde(text, lookup, true);
  if (syntax === 'jet') return compileJet(text, (name) => lookup(name) !== undefined)(lookup);
  return substitute(syntax === 'braces' ? selectLines(text, lookup) : text, syntax, lookup);
}

/** Only `%if`, `%else` and `%endif` are directives here, so a Makefile's `%.o:` is text. */
function selectLines(text: string, lookup: Lookup): string {
  const conditionals = new Conditionals();
  return text
    .split(/(?<=\n)/)
    .filter((line) => {
      if (!/^%(if\b|(else|endif)\s*$)/.test(line)) return conditionals.emits;
      conditionals.apply(line.slice(1).trim(), (condition) => holds(condition, lookup));
      return false;
    })
    .join('');
}
