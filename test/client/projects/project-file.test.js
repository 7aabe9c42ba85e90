import assert from 'node:assert/strict';
import fc from 'fast-check';
import { parse } from 'smol-toml';
import t from 'tap';
import { parseProjectFile } from '../../../client/projects/project-file.js';
import { TomlEditor } from '../../../client/projects/toml-editor.js';
import { tomlValue } from '../../../shared/text/toml-write.js';
import { holdsFor } from '../../support/property.js';

const read = (text) => parseProjectFile({ report() {} }, '/app', Buffer.from(text));

function edited(text, edit) {
  const editor = new TomlEditor(Buffer.from(text));
  edit(editor);
  return editor.bytes.toString();
}

t.test('an edit changes only what it must', async (t) => {
  const set = (editor) => editor.set('sdks', 'a.b', '^2');
  t.equal(edited('[sdks] # ours\na.b = "1" # why\n', set), '[sdks] # ours\na.b = "^2" # why\n');
  t.equal(edited('\ufeff[sdks]\r\nc = "1" # why', set), '\ufeff[sdks]\r\nc = "1" # why\r\n"a.b" = "^2"\r\n');
  t.equal(edited('sdks = { c = "1" }\n', set), 'sdks = { c = "1", "a.b" = "^2" }\n');
  t.equal(edited('', set), '[sdks]\n"a.b" = "^2"\n');
  const append = (editor) => editor.append('sources', 'y', 'url');
  t.equal(edited('sources = [\n  "x" # first\n]\n', append), 'sources = [\n  "x", # first\n  "y",\n]\n');
  t.equal(edited('# Top\n\n# SDKs\n[sdks]\n', append), '# Top\n\nsources = ["y"]\n\n# SDKs\n[sdks]\n');
});

t.test('a source joins those that are written as [[sources]] tables', async (t) => {
  const before = '[[sources]]\nurl = "https://a.example" # first\n\n[sdks]\nc = "1"\n';
  const after = edited(before, (editor) => {
    editor.append('sources', 'https://b.example', 'url');
    editor.append('sources', { url: 'https://c.example', artifacts: 'https://d.example' }, 'url');
  });
  t.same(read(after).sources, [
    { url: 'https://a.example', artifactsUrl: undefined },
    { url: 'https://b.example', artifactsUrl: undefined },
    { url: 'https://c.example', artifactsUrl: 'https://d.example' },
  ]);
  t.match(after, '# first\n\n[[sources]]\nurl = "https://b.example"\n\n[[sources]]\n');
  t.match(after, '"https://d.example"\n\n[sdks]\nc = "1"\n');
});

const LAYOUTS = [
  '',
  '# one',
  '# one\n[sdks] # two\n"a.b" = "1" # three\n\n# four\n[providers]\n',
  'sources = [] # one\nsdks = {} # two',
  'sdks = { a.b = "1", c = "2" }\n# one\nsources = ["s"]',
  "sdks.'a.b' = '1'\nsources = [ # one\n  's', # two\n]\n",
  '[ "sdks" ]\r\n# one\r\n  c = "2"\r\n',
];

t.test('any edits of any layout read back as meant', async (t) => {
  const id = fc.constantFrom('a.b', 'c', 'platforms;android-34', 'it\'s "odd"', 'arduino:avr');
  const step = fc.tuple(fc.constantFrom('set', 'remove', 'append'), id, fc.stringMatching(/^[\^~]?\d\.\d$/));
  await holdsFor(t, 'with their comments', [fc.constantFrom(...LAYOUTS), fc.array(step)], (layout, steps) => {
    const wishes = (text) => new Map(read(text).sdks.map((wish) => [wish.id, wish.constraint]));
    const [sdks, sources] = [wishes(layout), parse(layout).sources ?? []];
    const text = edited(layout, (editor) => {
      for (const [verb, key, value] of steps) {
        if (verb === 'append') editor.append('sources', sources[sources.push(key) - 1], 'url');
        else editor[verb]('sdks', key, value);
        if (verb === 'set') sdks.set(key, value);
        if (verb === 'remove') sdks.delete(key);
      }
    });
    assert.deepEqual([wishes(text), parse(text).sources ?? []], [sdks, sources]);
    // A comment on an SDK's own line goes with it.
    for (const comment of layout.match(/# (one|two|four)/g) ?? []) assert.ok(text.includes(comment));
  });
  await holdsFor(t, 'and so does any text', [fc.string({ unit: 'binary' })], (text) =>
    assert.equal(parse(`key = ${tomlValue(text)}`).key, text),
  );
});

t.test('a mistake is named with its line and fix', async (t) => {
  for (const [text, message, hint] of [
    ['[sdks]\nnova = 4.2', /:2: nova must be text/, /nova = "/],
    ['license = ["x"]', /:1: the key license is unknown/, /Did you mean licenses/],
    ['[sdks]\nsources = ["x"]', /:2: sources is inside/, /above the first/],
    ['\nplatforms = ["linux"]', /:2: "linux" is not a platform/, /os\/arch/],
    ['sources = "https://a.example"', /must be a list/, /sources = \[/],
    ['sources = [{ url = "https://a.example", name = "acme" }]', /the key name is unknown/, /url and artifacts/],
  ])
    t.throws(() => read(text), { code: 'BAD_INPUT', message, hint });
  t.throws(() => read('sources = ["https://me:hunter2@a.example"]'), {
    message: /holds a login/,
    details: ['sources = ["https://a.example"]'],
  });
});
