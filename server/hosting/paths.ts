/** The addresses within a hosted repository. */
import { SIGNATURE_FILE } from '../../shared/formats/signature.js';

export const INDEX_NAMES = ['p2.index', 'content.xml', 'content.jar', 'artifacts.xml', 'artifacts.jar'];

export function hostedUrl(hubUrl: string, name: string): string {
  return `${hubUrl}/repos/${name}`;
}

/** Includes the forms that are not served, since a client would take any file of such a name for an index. */
function isIndexName(path: string): boolean {
  return /^(p2\.index|(composite)?(content|artifacts)\.(xml|jar|xml\.xz))$/i.test(path);
}

/** p2 and other clients disagree on how to escape some characters, and `-/` holds the publishing routes. */
export function isServable(path: string): boolean {
  const isPlain = path.split('/').every((segment) => !['', '.', '..'].includes(segment));
  return isPlain && !/^-\/|[%#?\\\p{Cc}]/u.test(path) && !isIndexName(path) && path.toLowerCase() !== SIGNATURE_FILE;
}
