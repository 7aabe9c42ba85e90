/** Reads a `remotePackage`, or the `localPackage` of a `package.xml`. */
import { CHANNELS, type Channel } from '../../../model/unit.js';
import { flagIn } from '../../../text/loose-values.js';
import { attribute, child, childrenNamed, element, type XmlElement } from '../../../xml/element.js';
import { localName } from '../../../xml/local-names.js';
import type { Entry } from '../entry.js';
import { readRevision } from '../revision.js';
import { GENERIC_DETAILS, typeDetails } from '../type-details.js';

/** What the generations write differently. */
export type Description = Omit<Entry, 'license' | 'archives' | 'problem'>;

export function readPackage(record: XmlElement, root: XmlElement): Description {
  const path = attribute(record, 'path') ?? '';
  return {
    path,
    revision: readRevision(child(record, 'revision')),
    name: child(record, 'display-name')?.text || path,
    details: readDetails(child(record, 'type-details'), [record, root]),
    dependencies: childrenNamed(child(record, 'dependencies'), 'dependency').map((dependency) => {
      const minimum = child(dependency, 'min-revision');
      const needed = attribute(dependency, 'path');
      if (!needed) throw new SyntaxError('a dependency has no path');
      return { path: needed, minimum: minimum && readRevision(minimum), soft: !!flagIn(attribute(dependency, 'soft')) };
    }),
    channel: channelOf(attribute(child(record, 'channelRef'), 'ref')),
    obsolete: !!flagIn(attribute(record, 'obsolete')),
  };
}

/** An unknown channel counts as the least stable. */
function channelOf(reference = 'channel-0'): Channel {
  return CHANNELS.find((_, number) => reference === `channel-${number}`) ?? 'canary';
}

function readDetails(details: XmlElement | undefined, ancestors: XmlElement[]): XmlElement {
  const type = Object.entries(details?.attributes ?? {}).find(([name]) => /^(?!xmlns:).*:type$/.test(name))?.[1];
  if (!details || !type) return GENERIC_DETAILS;
  const declaration = type.includes(':') ? `xmlns:${type.split(':')[0].trim()}` : 'xmlns';
  const namespace = [details, ...ancestors].map((scope) => attribute(scope, declaration)).find(Boolean);
  if (!namespace) return GENERIC_DETAILS;
  return typeDetails(namespace, localName(type.trim()), details.children.map(standalone));
}

/** Drops stray text, and the attributes whose prefixes would mean nothing in another document. */
function standalone({ name, attributes, children, text }: XmlElement): XmlElement {
  const plain = Object.entries(attributes).filter(([key]) => !/:|^xmlns$/.test(key));
  return element(name, Object.fromEntries(plain), children.length > 0 ? children.map(standalone) : text);
}
