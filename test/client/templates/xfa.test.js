import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { BASE_NAMESPACE, Form, splice, versionOf } from '../../../client/templates/xfa/index.js';
import { holdsFor } from '../../support/property.js';
import { newUser } from '../../support/user.js';

const xdp = (body, { version = '2.8', root = 'form', packets = '', attributes = '' } = {}) =>
  `<xdp:xdp xmlns:xdp="http://ns.adobe.com/xdp/"${attributes}><template xmlns="${BASE_NAMESPACE}${version}/">` +
  `<subform name="${root}">${body}</subform></template>${packets}</xdp:xdp>`;
const library = (body) => xdp(body, { version: '2.5', root: 'lib' });
const point = (key, inside = '') =>
  `<subform name="${key}"><extras><text name="insertionPoint">${key}</text></extras>${inside}</subform>`;
const open = (text) => new Form(Buffer.from(text));
const textOf = (form) => Buffer.from(form.toBytes()).toString();

const SLOT = `<subform name="Slot" w="80mm"><extras><text name="insertionPoint">contact</text></extras>
  <draw name="Hint"><extras><text name="insertionPointPlaceholder"/></extras></draw></subform>`;
const PARTS = library(
  '<subform><subform name="Phone" id="phone" w="50mm" layout="tb"><field name="number"/></subform></subform>',
);
const FILLED = '<subform name="Slot" w="80mm" layout="tb"><field name="number"/></subform>';

function run(host, pairs, files = {}, removeInsertionPoints = true) {
  const documents = { 'parts.xdp': PARTS, ...files };
  const result = splice(Buffer.from(host), {
    uri: 'host.xdp',
    insertions: pairs.map(([key, reference]) => ({ key, reference })),
    removeInsertionPoints,
    load: (uri) => documents[uri] && Buffer.from(documents[uri]),
  });
  return { ...result, text: Buffer.from(result.output).toString() };
}

t.test('a fragment fills a point, and an insertion without one is reported', async (t) => {
  for (const target of [
    'phone',
    'som($template.lib.Phone)',
    'som($template..Phone)',
    'som(lib.#subform[0].#subform)',
  ]) {
    const { text, unused } = run(xdp(SLOT), [
      ['contact', `parts.xdp#${target}`],
      ['fax', 'none.xdp'],
    ]);
    t.equal(text, xdp(FILLED), target);
    t.same(unused, [{ key: 'fax', reference: 'none.xdp' }]);
  }
});

t.test('insertions keep their order, and a kept point serves another round', async (t) => {
  const files = { 'a.xdp': library('<subform><field id="a"/></subform><subform id="b"><draw/></subform>') };
  const first = run(
    xdp(point('k')),
    [
      ['k', 'a.xdp'],
      ['k', 'a.xdp#b'],
    ],
    files,
    false,
  );
  const [a, b] = ['<subform name="k"><field id="a"/></subform>', '<subform name="k"><draw/></subform>'];
  t.equal(first.text, xdp(a + b + point('k')));
  const second = run(first.text, [['k', 'a.xdp']], files);
  t.equal(second.text, xdp(a + b + a));
  t.match(second.warnings, [/"a" occurs 2 times/]);
});

t.test('children pair by type and position, and prototypes chain across files', async (t) => {
  const shared = '<proto><font id="f" size="9pt"/></proto>';
  const host = xdp(shared + point('k', '<field name="own" w=""><value><text/></value></field>'));
  const files = {
    'sub/a.xdp': library('<subform use="#ignored" usehref="..\\b.xdp" h="1in"><field w="2in" x="1in"/></subform>'),
    'b.xdp': library(
      '<subform h="2in"><field><value><text>hi</text></value></field><draw><font use="#f"/></draw></subform>',
    ),
  };
  const merged = '<field name="own" w="" x="1in"><value><text>hi</text></value></field><draw><font size="9pt"/></draw>';
  t.equal(run(host, [['k', 'sub\\a.xdp']], files).text, xdp(`${shared}<subform name="k" h="1in">${merged}</subform>`));
});

t.test('content spliced into a nested point survives the removal of the outer one', async (t) => {
  const { text } = run(xdp(point('outer', SLOT)), [['contact', 'parts.xdp#phone']]);
  t.equal(text, xdp(`<subform name="outer">${FILLED}</subform>`));
});

t.test('a fragment brings its foreign namespaces and leaves its own behind', async (t) => {
  const fragment =
    `<t:template xmlns:t="${BASE_NAMESPACE}2.5/" xmlns:h="urn:h" xmlns:a="urn:a"><t:subform><t:subform>` +
    '<t:draw a:b="1"><h:p>x</h:p></t:draw></t:subform></t:subform></t:template>';
  t.equal(
    run(xdp(point('k')), [['k', 'f.xdp']], { 'f.xdp': fragment }).text,
    xdp('<subform name="k"><draw a:b="1" xmlns:a="urn:a"><h:p xmlns:h="urn:h">x</h:p></draw></subform>'),
  );
});

t.test('references that lead nowhere are refused', async (t) => {
  const files = {
    'loop.xdp': library('<subform id="a" usehref="#b"/><subform id="b"><subform usehref=".#a"/></subform>'),
    'form.pdf': '%PDF-1.7',
    'cut.xdp': '<xdp',
  };
  for (const [reference, message] of Object.entries({
    'none.xdp': /not found/,
    'parts.xdp#none': /matches no elements/,
    'parts.xdp#som($template..number)': /names a field, not a subform/,
    'parts.xdp#som(lib.[)': /not a SOM expression/,
    'loop.xdp#a': /cycle/,
    'form.pdf': /is a PDF/,
    'cut.xdp': /cannot be read as XML/,
  }))
    t.throws(() => run(xdp(SLOT), [['contact', reference]], files), { code: 'BAD_INPUT', message }, reference);
});

t.test('untouched bytes stay', async (t) => {
  const noise = fc
    .array(
      fc.constantFrom(
        '<?templateDesigner a <b> ?>',
        '<!-- <c> é -->',
        "<draw  name = 'a>b'\r\n/>",
        '<field\n></field\n>',
        '<text>&#233;&amp;<![CDATA[<é>]]></text>',
        '\r\n\t<area/>',
        '\r<area />',
      ),
    )
    .map((parts) => parts.join(''));
  const encodings = fc.constantFrom(
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    (text) => Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${text}`, 'latin1'),
  );
  const check = (before, after, encode) => {
    const around = (middle) => encode(`<?xfa g="1"?>\r\n${xdp(before + middle + after)}\n<!-- end -->`);
    return around(FILLED).equals(run(around(SLOT), [['contact', 'parts.xdp#phone']]).output);
  };
  await holdsFor(t, 'in every encoding', [noise, noise, encodings], check, 150);
});

const SCRIPTED = xdp(
  '<subform><field name="a"><bind match="global"/><calculate><script>1 &lt; 2</script></calculate></field></subform>' +
    '<field name="a"><event activity="exit"><script contentType="application/x-javascript">go()</script></event></field>',
);

t.test('scripts, global fields and validation messages', async (t) => {
  const form = open(SCRIPTED);
  t.match(form.scripts(), [
    { owner: '$template.form.a', place: 'calculate', language: 'formcalc', source: '1 < 2' },
    { owner: '$template.form.a[1]', name: 'exit', language: 'javascript' },
  ]);
  t.equal(form.scripts({ under: 'form.a', language: 'javascript' }).length, 0);
  t.same([form.isGlobalField('form.a'), form.isGlobalField('form.a[1]')], [true, false]);
  t.equal(form.validationMessage('form.a', 'nullTest'), undefined);
  form.setValidationMessage('form.a', 'nullTest', 'A & B');
  t.equal(open(textOf(form)).validationMessage('form.a', 'nullTest'), 'A & B');
});

t.test('versions, namespaces, the render cache and a missing template', async (t) => {
  const form = open(xdp('<?renderCache.textRun 1?><?keep?>'));
  form.removeRenderCache();
  form.setNamespace(`${BASE_NAMESPACE}3.3/`);
  t.equal(textOf(form), xdp('<?keep?>', { version: '3.3' }));
  const original = { namespace: `${BASE_NAMESPACE}2.8/`, flags: ['LegacyEventModel:1'] };
  form.setOriginalVersion(original);
  t.same(open(textOf(form)).originalVersion(), original);
  t.equal(versionOf(original.namespace), 28);
  const empty = open('<xdp/>');
  empty.ensureTemplate();
  t.equal(open(textOf(empty)).info().version, 36);
});

t.test('only positioned containers are sorted', async (t) => {
  const [a, b, c] = ['<draw y="1pt"/>', '<field y="25.4mm"/>', '<field y="1in" x="1mm"/>'];
  const flowed = `<subform y="2in" layout="tb">${c}${a}</subform>`;
  const form = open(xdp(flowed + c + b + a));
  form.sortByPosition();
  t.equal(textOf(form), xdp(a + b + c + flowed));
});

t.test('the newer metadata wins', async (t) => {
  const attributes = ' timeStamp="2020-01-01T00:00:00Z" uuid="u1"';
  const form = open(xdp('<desc><text name="title">Old</text></desc>', { attributes }));
  form.synchronizeMetadata({ tool: 'Tool' });
  t.match(textOf(form), /uuid:u1<.*x-default">Old<.*>Tool<\/xmp:CreatorTool>/);
  const edited = open(textOf(form).replace('>2020', '>2021').replace('default">Old', 'default">New'));
  edited.synchronizeMetadata();
  t.match(textOf(edited), /timeStamp="2021.*name="title">New</);
});

t.test('the commands', async (t) => {
  const user = await newUser(t);
  const at = (file) => path.join(user.folder, file);
  const images = (...hrefs) => hrefs.map((href) => `<image href="${href}"/>`).join('');
  const left = ['../private.png', 'link.png', 'http://127.0.0.1:1/a.png', 'C:\\a.png'];
  fs.mkdirSync(at('forms/art'), { recursive: true });
  for (const [file, content] of Object.entries({
    'parts.xdp': PARTS,
    'private.png': 'private',
    'forms/host.xdp': xdp(SLOT),
    'forms/scripted.xdp': SCRIPTED,
    'forms/logo.png': 'first',
    'forms/art/logo.png': 'second',
    'forms/art/part.xdp': library(images('logo.png')),
    'forms/rich.xdp': xdp(`${images('logo.png', 'logo.png', ...left)}<subform usehref="art\\part.xdp#x"/>`),
  }))
    fs.writeFileSync(at(file), content);
  fs.symlinkSync(at('private.png'), at('forms/link.png'));

  const splicing = ['xdp', 'splice', 'forms/host.xdp', '--output', 'out.xdp', '--remove-points', '--insert'];
  await user.exits(2, ...splicing, 'contact=parts.xdp#none');
  t.notOk(fs.existsSync(at('out.xdp')));
  t.match((await user.succeeds(...splicing, 'contact=parts.xdp#phone', '--insert', 'fax=x')).stdout, 'unused: fax=x');
  t.equal(fs.readFileSync(at('out.xdp'), 'utf8'), xdp(FILLED));

  t.match((await user.succeeds('xdp', 'info', 'forms/host.xdp')).stdout, '"contact" at $template.form.Slot');
  t.match(await user.json('xdp', 'scripts', 'forms/scripted.xdp', '--language', 'javascript'), {
    scripts: [{ source: 'go()' }],
  });

  const { skipped } = await user.json('xdp', 'publish', 'forms/rich.xdp', '--out', 'release');
  t.same(
    skipped.map(({ reason }) => reason),
    ['outside', 'outside', 'remote', 'missing'],
  );
  t.same(fs.readdirSync(at('release')).sort(), ['logo-2.png', 'logo.png', 'part.xdp', 'rich.xdp']);
  t.equal(fs.readFileSync(at('release/part.xdp'), 'utf8'), library(images('logo-2.png')));
  t.match(fs.readFileSync(at('release/rich.xdp'), 'utf8'), 'usehref="part.xdp#x"');
  await user.succeeds('xdp', 'publish', 'forms/rich.xdp', '--output', 'all/form.xdp', '--allow-outside');
  t.equal(fs.readFileSync(at('all/private.png'), 'utf8'), 'private');
});
