/** Android's versions: up to three numbers, and a preview number that sorts below the release. */
import type { VersionRange } from '../../model/range.js';
import { vectorKey, type Version } from '../../model/version.js';
import { child, element, type XmlElement } from '../../xml/element.js';
import { parseRanges } from '../constraints.js';

const PARTS = ['major', 'minor', 'micro'];
const REVISION = /^(\d{1,15}(?:\.\d{1,15}){0,2})(?:[ -]?(?:rc|alpha|beta)(\d{1,15}))?$/;

/** As many numbers as were given, and 0 as the preview of a release. */
export function partsOf(text: string): { numbers: number[]; preview: number } | undefined {
  const [, dotted, preview = 0] = REVISION.exec(text) ?? [];
  return dotted ? { numbers: dotted.split('.').map(Number), preview: Number(preview) } : undefined;
}

export function parseRevision(text: string): Version | undefined {
  const parts = partsOf(text);
  if (!parts) return undefined;
  const { numbers, preview } = parts;
  const padded = PARTS.map((_, index) => numbers[index] ?? 0);
  return {
    text: preview ? `${padded.join('.')} rc${preview}` : numbers.join('.'),
    key: vectorKey({ segments: [...padded, preview || { bound: 'maximum' }] }),
  };
}

/** Legacy files may have bare text in place of the parts. */
export function readRevision(revision: XmlElement | undefined): Version {
  const [major, minor, micro, preview] = [...PARTS, 'preview'].map((name) => child(revision, name)?.text);
  const dotted = [major, minor ?? (micro && '0'), micro].filter(Boolean).join('.');
  const text = major ? dotted + (preview ? ` rc${preview}` : '') : (revision?.text ?? '');
  const version = parseRevision(text);
  if (version) return version;
  throw new SyntaxError(text ? `"${text.slice(0, 40)}" is not a revision` : 'a revision is missing');
}

export function revisionElement(name: string, { text }: Version): XmlElement {
  const { numbers, preview } = partsOf(text) ?? { numbers: [0], preview: 0 };
  const parts = numbers.map((number, index) => element(PARTS[index], {}, String(number)));
  return element(name, {}, preview ? [...parts, element('preview', {}, String(preview))] : parts);
}

export function parseConstraint(text: string): VersionRange[] {
  return parseRanges(text, {
    read: parseRevision,
    floor: (numbers) => ({ text: numbers.join('.'), key: vectorKey({ segments: numbers }) }),
  });
}
