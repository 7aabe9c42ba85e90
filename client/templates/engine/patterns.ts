/** A template's regular expressions could run for ever, so they run under a time limit. */
import vm from 'node:vm';

const TIME_LIMIT_MS = 2000;

function guarded<Result>(source: string, run: () => Result): Result {
  try {
    return vm.runInNewContext('run()', { run }, { timeout: TIME_LIMIT_MS }) as Result;
  } catch (error) {
    throw new SyntaxError(`the pattern ${source} cannot be used: ${(error as Error).message}`, { cause: error });
  }
}

const POSIX_CLASSES: Record<string, string> = {
  Lower: 'a-z',
  Upper: 'A-Z',
  Alpha: 'a-zA-Z',
  Digit: '0-9',
  Alnum: 'a-zA-Z0-9',
  Space: '\\s',
  Punct: '!-/:-@\\[-`{-~',
};

/** Reads Java's dialect where it differs from JavaScript's in everyday use. */
function compile(source: string, wrap: (body: string) => string): RegExp {
  const [prefix, flags = ''] = /^(?:\(\?([ims]+)\))?/.exec(source)!;
  let isInClass = false;
  const body = source
    .slice(prefix.length)
    .replace(/\\Q([^]*?)(?:\\E|$)|\\p\{(\w+)\}|\\[^]|[[\]]/g, (token, quoted?: string, name?: string) => {
      if (token === '[' || token === ']') isInClass = token === '[';
      if (quoted !== undefined) return quoted.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
      const members = name && POSIX_CLASSES[name];
      return members ? (isInClass ? members : `[${members}]`) : token;
    });
  return new RegExp(wrap(body), `g${flags}${/\\[pP]\{/.test(body) ? 'u' : ''}`);
}

export function matchesWhole(source: string, text: string): boolean {
  return guarded(source, () => compile(source, (body) => `^(?:${body})$`).test(text));
}

/** In `replacement`, as in Java, `$1` is a group and a backslash quotes. */
export function replaceMatches(source: string, replacement: string, text: string): string {
  const expand = (match: RegExpMatchArray): string =>
    replacement.replace(
      /\\([^])|\$(\d)|\$\{(\w+)\}/g,
      (_, quoted?: string, group?: string, name?: string) =>
        quoted ?? (name ? match.groups?.[name] : match[Number(group)]) ?? '',
    );
  return guarded(source, () => {
    let [output, position] = ['', 0];
    for (const match of text.matchAll(compile(source, (body) => body))) {
      output += text.slice(position, match.index) + expand(match);
      position = match.index + match[0].length;
    }
    return output + text.slice(position);
  });
}
