import { SdkError } from '../../shared/errors.js';
import { attribute, type XmlElement } from '../../shared/xml/element.js';
import { parseXml } from '../../shared/xml/read.js';

export function parseRecord(record: string, kind: 'unit' | 'artifact'): XmlElement {
  const element = parseXml(record, `One of the ${kind} records`);
  const isPlain = Object.values(element.attributes).every((value) => !/\p{Cc}/u.test(value ?? ''));
  if (element.name === kind && attribute(element, 'id') && isPlain) return element;
  throw new SdkError('BAD_INPUT', `One of the ${kind} records is not a single <${kind}> with a plain id and version`, {
    hint: 'Send each as it stands in the index.',
  });
}
