import { unique } from '../../shared/collections.js';

/** The same for what is stored and what is asked, so that case and accents make no other word. Punctuation stays. */
export function searchWords(text: string): string[] {
  const folded = text
    .toLowerCase()
    // By way of capitals, ß becomes ss.
    .toUpperCase()
    .toLowerCase()
    .replaceAll('ς', 'σ')
    .normalize('NFD')
    .replace(/(?<=\p{L})[\u0300-\u036f]+/gu, '')
    .normalize()
    // The databases would each treat these in a way of their own.
    .replace(/[\0\p{Cs}]/gu, '\ufffd');
  return unique(folded.match(/\S+/g) ?? []);
}
