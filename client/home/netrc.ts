export interface NetrcEntry {
  machine: string;
  login?: string;
  password?: string;
}

/** A `default` entry is left out: it would send one password to every host that any repository names. */
export function parseNetrc(text: string): NetrcEntry[] {
  const withoutComments = text.replace(/^[ \t]*#.*$/gm, '').replace(/(^|\s)macdef\s[^]*?(\n[ \t\r]*\n|$)/g, '\n');
  const words = [...withoutComments.matchAll(/"((?:\\.|[^"\\])*)"|(\S+)/g)].map(
    ([, quoted, bare]) => bare ?? quoted.replace(/\\(.)/g, '$1'),
  );
  const entries: NetrcEntry[] = [];
  let current: NetrcEntry | undefined;
  for (let index = 0; index < words.length; index++) {
    const word = words[index];
    if (word === 'default') current = undefined;
    else if (word === 'machine') entries.push((current = { machine: (words[++index] ?? '').toLowerCase() }));
    else if (word === 'account' || (!current && (word === 'login' || word === 'password'))) index++;
    else if (current && (word === 'login' || word === 'password')) current[word] = words[++index];
  }
  return entries;
}
