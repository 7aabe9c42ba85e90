import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { editLines, mergeKey } from '../../../client/templates/engine/edits.js';
import { holds } from '../../../client/templates/engine/expression.js';
import { matchesWhole, replaceMatches } from '../../../client/templates/engine/patterns.js';
import { evaluatePde } from '../../../client/templates/engine/pde-syntax.js';
import { render, substitute } from '../../../client/templates/engine/render.js';
import { packageNameFor } from '../../../client/templates/readers/pde-keys.js';
import { holdsFor } from '../../support/property.js';

const values = new Map(Object.entries({ n: 'Ada', k: 'a', m: '$n$', t: true, f: false, list: 'x, y' }));
const lookup = (name) => values.get(name);
const each = (cases, run) => Object.fromEntries(Object.keys(cases).map((input) => [input, run(input)]));

t.test('PDE’s text', async (t) => {
  const cases = {
    'Hi $n$, $$5': 'Hi Ada, $5',
    '$zz$ $t$ $m$': 'zz t $n$',
    'a $n': 'a ',
    '%if t\nA\n%else\nB\n%endif\nC': 'A\nC',
    '% note\nA\n': 'A\n',
    '%if f\nA\n%else if f\nB\n%endif\n': 'B\n',
    '%if f\nA 5%else\nB\n%endif\nC': 'B\nC',
    '//$$NON-NLS-1$$ //$NON-NLS-1$': '//$NON-NLS-1$ //NON-NLS-1',
    '%  if(t)\r\n %kept\r\n%endif\r\n%endif\n%else\nZ\n%if f': ' %kept\r\nZ\n',
    '%if f \\\n|| t\nA\n%else\nB\n%else\nC\n': 'A\nC\n',
  };
  t.same(
    each(cases, (text) => render(text, 'pde', lookup)),
    cases,
  );
  t.equal(substitute('Outer$Inner.class', 'pde', lookup), 'Outer');
  t.equal(packageNameFor('9My-App.ui'), 'myapp.ui');
});

t.test('PDE’s conditions, with its two defects mended', async (t) => {
  const cases = {
    'k == "a" && t': true,
    't && k == "a"': false,
    '!(k == "b")': true,
    't && (!f)': true,
    't || f && f': false,
    't || zz': false,
    '!zz': false,
    't == "true"': false,
    n: false,
    TRUE: true,
    'k != "a"': false,
    'k != "b"': true,
    'f && !f': false,
  };
  t.same(
    each(cases, (condition) => evaluatePde(condition, lookup)),
    cases,
  );
});

t.test('tags, braces and our own conditions', async (t) => {
  t.equal(render('$5 and $n$, $$ $zz$n$ $m$', 'tags', lookup), '$5 and Ada, $$ $zzAda $n$');
  t.equal(
    render('%.o: ${n} ${HOME}\n%if t || f && f\nA\n%else\nB\n%endif\n', 'braces', lookup),
    '%.o: Ada ${HOME}\nA\n',
  );
  t.ok(holds('t && k == "a" && 10 >= 9 && list.contains("y")', lookup));
});

t.test('the subset of JET', async (t) => {
  const cases = {
    '<%@ jet package="p" class="C" %>\n<%-- note --%>\n${n} <%= k.toUpperCase() + "!" %> ${other}': 'Ada A! ${other}',
    '<% if (f) { %>\nA\n<% } else if ("${k}".equals("a") && !f) { %>\nB\n  <% } else { %>\nC\n<% } %>\n': 'B\n',
    '<% for (String item : list) { if (${t}) { %>[<%= item %>${item}]<% } } %>': '[xx][yy]',
    '<% for (int i = 1; i <= 3; i++) { %><%= i + 1 %><% } %>': '234',
    '<\\% %\\>': '<% %>',
    '<%@ jet startTag="[%" endTag="%]" %><% [%= n %]': '<% Ada',
  };
  t.same(
    each(cases, (text) => render(text, 'jet', lookup)),
    cases,
  );
  const refusals = {
    'a\n<% System.exit(1); %>': /^line 2: .* is Java/,
    '\n\n<%= new Date() %>': /^line 3: new is not one/,
    '<% if (t) { %>': /never closed/,
    '<%= n.getClass() %>': /getClass is not supported/,
    '<% } %>': /is Java/,
  };
  for (const [text, reason] of Object.entries(refusals))
    t.throws(() => render(text, 'jet', lookup), { message: reason });
});

t.test('Java’s regular expressions, under a time limit', async (t) => {
  t.equal(replaceMatches('(?i)\\Q.\\E([A-Z])\\p{Digit}', '\\$$1', 'a.b1.c2'), 'a$b$c');
  t.throws(() => matchesWhole('(a+)+b', 'a'.repeat(60)), { message: /cannot be used/ });
});

t.test('merging keeps the rest of a file, and happens once', async (t) => {
  const merge = (text, format, key, value, mode) =>
    editLines(Buffer.from(text, 'latin1'), (lines) => mergeKey(lines, { format, key, value, mode })).toString('latin1');
  t.equal(
    merge('A: 1\r\nRequire-Bundle: a;v="[1,2)",\r\n b\r\n\r\nName: x\r\n', 'manifest', 'require-bundle', 'a,c', 'list'),
    'A: 1\r\nRequire-Bundle: a;v="[1,2)",b,c\r\n\r\nName: x\r\n',
  );
  t.equal(merge('# caf\xe9\nk = a,\\\n  b\nz=1', 'properties', 'k', 'c', 'list'), '# caf\xe9\nk=a,b,c\nz=1');
  t.equal(
    merge('MIDlet-1: A, , a.A\nZ: 1', 'jad', 'MIDlet', 'B, , b.B', 'numbered'),
    'MIDlet-1: A, , a.A\nMIDlet-2: B, , b.B\nZ: 1',
  );
  const word = fc.stringMatching(/^[a-z]{1,90}$/);
  const step = [
    fc.constantFrom('manifest', 'jad', 'properties'),
    word,
    word,
    fc.constantFrom('set', 'default', 'list', 'numbered'),
  ];
  await holdsFor(t, 'a second merge changes nothing', step, (...args) => {
    const once = merge('Keep: this\n', ...args);
    assert.ok(once.startsWith('Keep: this\n') || args[1] === 'keep');
    assert.equal(merge(once, ...args), once);
  });
});

t.test('no text makes a renderer throw anything but a SyntaxError', async (t) => {
  const pieces = fc.constantFrom(
    '$',
    'n',
    '%',
    'if ',
    'else',
    'endif',
    '\n',
    '<%',
    '%>',
    '=',
    '{',
    '}',
    '(',
    ')',
    '"',
    '!',
    '&&',
    'for',
    '${',
    '\\',
    '--',
    '@',
  );
  await holdsFor(
    t,
    'in any syntax',
    [fc.array(pieces, { maxLength: 25 }), fc.constantFrom('pde', 'tags', 'braces', 'jet')],
    (parts, syntax) => {
      try {
        assert.equal(typeof render(parts.join(''), syntax, lookup), 'string');
      } catch (error) {
        assert.ok(error instanceof SyntaxError, error);
      }
    },
    3000,
  );
});
