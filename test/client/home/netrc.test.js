import path from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { parseNetrc } from '../../../client/home/netrc.js';
import { temporaryFolder, writeFiles } from '../../support/commands.js';
import { holdsFor } from '../../support/property.js';
import { curl, needsCurl } from '../../support/requests.js';
import { startServer } from '../../support/web-server.js';

const loginsIn = (text) => parseNetrc(text).map(({ login, password }) => `${login}:${password}`);

t.test('comments, quotes and macros are read as curl reads them', { ...needsCurl }, async (t) => {
  const echo = await startServer(t, ({ headers }, response) => response.end(atob(headers.authorization.slice(6))));
  const folder = temporaryFolder(t);
  for (const text of [
    'machine 127.0.0.1 # password old\nlogin a password b #password older',
    'machine # the hub\n127.0.0.1 login a password b#c # it\'s "new\n',
    'machine 127.0.0.1 login a password # renewed in May\n  b\n',
    'machine 127.0.0.1 login a password #renewed\n  b\n',
    'machine 127.0.0.1 login a password "#b \\t\\"" # machine other login c',
    '# macdef x\nMACHINE 127.0.0.1 Login default Password macdef\n',
    'macdef x\n# comment\nmachine other\n\nmachine 127.0.0.1 login a password b\n',
  ]) {
    const file = path.join(writeFiles(folder, { netrc: text }), 'netrc');
    t.strictSame(loginsIn(text), [await curl({}, '--netrc-file', file, echo.url)], JSON.stringify(text));
  }
});

t.test('a value may start with # where a comment would leave its keyword bare', async (t) => {
  t.strictSame(loginsIn('machine a login b password #1 # note\nmachine c password #2 login #d'), ['b:#1', '#d:#2']);
});

t.test('comments change nothing, wherever they stand', async (t) => {
  const remark = fc.array(fc.constantFrom('machine', 'password', 'macdef', 'default', '"', '#', 'x'));
  const gap = fc.oneof(
    fc.constantFrom(' ', '\t', '\n', '\n\n'),
    fc.tuple(fc.constantFrom(' # ', '\n#'), remark).map(([start, words]) => `${start}${words.join(' ')}\n`),
  );
  const value = fc.stringMatching(/^[a-z][a-z#"\\]{0,6}$/);
  const entry = fc.record({ machine: value, login: value, password: value });
  await holdsFor(t, 'any entries', [fc.array(entry), fc.infiniteStream(gap)], (entries, gaps) => {
    const words = entries.flatMap(Object.entries).flat();
    const text = words.map((word) => word + gaps.next().value).join('');
    return JSON.stringify(parseNetrc(text)) === JSON.stringify(entries);
  });
});
