import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import t from 'tap';
import { XmlParser } from '../../shared/xml/parser.js';
import { PlainScanner } from '../../shared/xml/plain-scanner.js';
import { holdsFor } from '../support/property.js';

function recorder() {
  const [open, events] = [[], []];
  return {
    open,
    events,
    begin(name, attributes, count) {
      open.push({ name, text: '' });
      events.push([name, Object.entries(attributes), count, attributes.constructor]);
    },
    addText(text) {
      if (open.length > 0) open.at(-1).text += text;
    },
    close: () => events.push(open.pop().text.trim()),
  };
}

function withSaxesAlone(pieces) {
  const listener = recorder();
  const saxes = new SaxesParser();
  saxes.on('opentag', ({ name, attributes }) => listener.begin(name, attributes, Object.keys(attributes).length));
  saxes.on('closetag', listener.close);
  saxes.on('text', listener.addText);
  saxes.on('cdata', listener.addText);
  saxes.on('processinginstruction', ({ target, body }) => listener.events.push([target, body]));
  try {
    for (const piece of pieces) saxes.write(piece);
    saxes.close();
  } catch ({ message }) {
    listener.events.push(
      message.replace(/^(\d+):(\d+): ([^]*?)\.?$/, 'It is not well-formed XML at line $1, column $2: $3'),
    );
  }
  return listener.events;
}

function withParser(pieces) {
  const listener = recorder();
  const parser = new XmlParser('It', listener, (target, body) => listener.events.push([target, body]), 0);
  try {
    for (const piece of pieces) parser.write(piece);
    parser.close();
  } catch ({ message }) {
    listener.events.push(message);
  }
  return listener.events;
}

const joined = (part, maxLength) => fc.array(part, { maxLength }).map((parts) => parts.join(''));
const name = fc.constantFrom('a', 'ab', 'Aa', 'BB', 'x:y', '_a-1.', '__proto__', 'constructor');
const space = fc.constantFrom(' ', ' ', '\n  ', '\r\n', '\r', '\t');
const reference = fc.constantFrom('&amp;', '&lt;', '&quot;', '&#xA;', '&#xd;', '&#32;', '&#010;', '&#xFFFD;');
const text = joined(
  fc.oneof(space, reference, fc.constantFrom('word', 'é', '語', '>', '/', '=', ']', ';', '\u0085', '\u00a0')),
  4,
);
const attribute = fc.tuple(name, space, fc.constantFrom("'", '"'), text);
const attributes = fc
  .uniqueArray(attribute, { maxLength: 3, selector: ([key]) => key })
  .map((all) => all.map(([key, before, quote, value]) => `${before}${key}=${quote}${value}${quote}`).join(''));
const elementOf = (content) =>
  fc
    .tuple(name, attributes, joined(space, 1), content)
    .map(([tag, pairs, after, inner]) => `<${tag}${pairs}${after}${inner ? `>${inner}</${tag}>` : '/>'}`);
const nested = (depth) => elementOf(depth === 0 ? text : joined(fc.oneof(text, nested(depth - 1)), 5));
const prolog = fc.constantFrom(
  '',
  "<?xml version='1.0'?>\r\n<?p2 v='1'?>\n",
  '<?p2?>\r',
  '<?p2?>\r\r',
  "<?xml version='1.1'?>",
);
const oddity = fc.constantFrom(
  ...['<', '>', '&', "'", '"', '/', ' ', '\r', '=', '1', 'é', '\0', '\x0b', '\uffff', '😀', '\ud800', ']]>', ''],
  ...['&no;', '&;', '&#0;', '&#X41;', '&#xD800;', '&#x1F600;', '&#xFFFE;', '&#1e2;', '&constructor;'],
  ...['<!-- <a> -->', '<![CDATA[ <& ]]>', '<?p2 ?>', '<?xml version="1.0"?>', '<!DOCTYPE a>', '</a>', '<a/>', " a=''"],
);
const position = fc.noBias(fc.nat());
const edits = fc.array(fc.tuple(position, fc.constantFrom(0, 0, 1, 3, Infinity), oddity), { maxLength: 2 });

t.test('the plain scanner changes nothing that saxes would say', async (t) => {
  const documents = [prolog, nested(2), fc.boolean(), edits, fc.array(position, { maxLength: 4 })];
  const agree = (start, root, isRepeated, changes, cuts) => {
    // The second copy is read with the layouts that the first one taught.
    let xml = start + (isRepeated ? `<r>${root}${root}</r>` : root);
    for (const [place, removed, added] of changes) {
      const at = place % (xml.length + 1);
      xml = xml.slice(0, at) + added + xml.slice(at + removed);
    }
    xml = xml.trimStart();
    const ends = [0, ...cuts.map((cut) => cut % (xml.length + 1)).sort((a, b) => a - b)];
    const pieces = ends.map((from, index) => xml.slice(from, ends[index + 1]));
    return JSON.stringify(withParser(pieces)) === JSON.stringify(withSaxesAlone(pieces));
  };
  await holdsFor(t, 'elements, text, errors and their positions', documents, agree, 2000);
});

t.test('the plain scanner reads plain XML up to the end of the root', async (t) => {
  const readsAll = (inner) => {
    fc.pre(!inner.includes(']]>'));
    return new PlainScanner(recorder()).scan(`<root>${inner}</root>`) === `<root>${inner}`.length;
  };
  await holdsFor(t, 'whatever its spaces, quotes and references', [nested(1)], readsAll);
});

t.test('a document with too many layouts is read whole', async (t) => {
  const pieces = ['<a>', ...Array.from({ length: 300 }, (_, index) => `<b${index} c='1'>d</b${index}>\n`), '</e>'];
  t.same(withParser(pieces), withSaxesAlone(pieces));
});

t.test('text too long to wait for is read whole', async (t) => {
  const pieces = ['<a><b>', ...Array(40).fill('x'.repeat(10_000)), '</b>\n<c></a>'];
  t.same(withParser(pieces), withSaxesAlone(pieces));
});
