/** The places where a form names another file. */
import { packetsOf, type Document } from './document.js';
import { attributeOf, setAttribute, setText, subtree, textOf, typeOf } from './tree.js';
import { splitReference } from './uris.js';

/** What a user typed or a signature covers is data, whatever its elements are called. */
const DATA_PACKETS = ['datasets', 'xmpmeta', 'Signature'];

export function rewriteReferences(
  document: Document,
  publisher: (uri: string, isFragment: boolean) => string | undefined,
): void {
  const published = new Map<string, string>();
  const publish = (uri: string, isFragment: boolean, write: (replacement: string) => void): void => {
    if (uri === '' || uri.startsWith('#')) return;
    if (!published.has(uri)) published.set(uri, publisher(uri, isFragment) ?? uri);
    if (published.get(uri) !== uri) write(published.get(uri)!);
  };
  const models = packetsOf(document).filter((packet) => !DATA_PACKETS.includes(typeOf(packet)));
  for (const element of models.flatMap((packet) => subtree(packet))) {
    const { uri, target } = splitReference(attributeOf(element, 'usehref') ?? '');
    publish(uri, true, (replacement) => setAttribute(element, 'usehref', replacement + target));
    if (['image', 'exData', 'pdf'].includes(typeOf(element)))
      publish(attributeOf(element, 'href')?.trim() ?? '', false, (href) => setAttribute(element, 'href', href));
    if (typeOf(element) === 'uri') publish(textOf(element).trim(), false, (text) => setText(element, text));
  }
}
