/** The syntax of p2 instructions: `action(name:value, name:value); …`, with no quoting but `${#44}`. */

export interface Statement {
  name: string;
  /** Unexpanded. */
  parameters: Map<string, string>;
}

export function parseStatements(body: string): Statement[] {
  const texts = body.split(';').map((text) => text.trim());
  return texts.filter(Boolean).map((text) => {
    const [open, close] = [text.indexOf('('), text.lastIndexOf(')')];
    if (open < 1 || close < open)
      throw new SyntaxError(`the instruction "${text}" is not of the form action(name:value)`);
    const parameters = new Map<string, string>();
    for (const parameter of text.slice(open + 1, close).split(',')) {
      const colon = parameter.indexOf(':');
      if (colon >= 0) parameters.set(parameter.slice(0, colon).trim(), parameter.slice(colon + 1).trim());
      else if (parameter.trim()) throw new SyntaxError(`the instruction "${text}" has a parameter without a colon`);
    }
    return { name: text.slice(0, open).trim(), parameters };
  });
}

export type Piece = string | { variable: string };

/** Splits a value into text and variables, with character codes resolved and neighboring text joined. */
export function toPieces(value: string): Piece[] {
  const pieces: Piece[] = [];
  value.split(/\$\{([^{}]*)\}/).forEach((part, index) => {
    const isVariable = index % 2 === 1;
    if (isVariable && !/^#\d{1,5}$/.test(part)) return void pieces.push({ variable: part });
    const text = isVariable ? String.fromCharCode(Number(part.slice(1))) : part;
    const last = pieces.at(-1);
    if (typeof last === 'string') pieces[pieces.length - 1] = last + text;
    else if (text) pieces.push(text);
  });
  return pieces;
}

/** Blanks at either end are escaped too, since values are trimmed. */
export function escapeValue(text: string): string {
  return text.replace(/[$,:;{}]|[^ -\uffff]|^[\s@]|\s$/g, (character) => `\${#${character.charCodeAt(0)}}`);
}

/** The values must be escaped already. */
export function writeStatement(name: string, parameters: Record<string, string>): string {
  const pairs = Object.entries(parameters).map(([key, value]) => `${key}:${value}`);
  return `${name}(${pairs.join(', ')});`;
}
