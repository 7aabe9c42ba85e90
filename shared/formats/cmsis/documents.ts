/** What indexes and descriptions have in common as files. */
import fs from 'node:fs';
import { limitExceeded } from '../../limits.js';
import { decodeText } from '../../text/decode.js';

/** Real ones reach a few megabytes. */
export const LARGEST_DOCUMENT_BYTES = 64 * 1024 * 1024;

/**
 * The vendors' tools need absolute addresses, which go stale when a mirror moves. This comment, which they ignore,
 * tells sdkctl to look beside the file instead.
 */
export const MIRROR_MARK = '<!-- sdkctl mirror: the files that this one names lie beside it -->';

export function checkSize(size: number, label: string): void {
  if (size > LARGEST_DOCUMENT_BYTES) throw limitExceeded(`${label} is larger than ${LARGEST_DOCUMENT_BYTES} bytes`);
}

export function readDocument(file: string, label = file): Buffer {
  checkSize(fs.statSync(file).size, label);
  return fs.readFileSync(file);
}

/** Undefined if the file does not start like XML. */
export function firstElementName(bytes: Buffer): string | undefined {
  const text = decodeText(bytes.subarray(0, 1 << 16));
  const markup = /\s*(?:<\?[^]*?\?>|<!--[^]*?-->|<!DOCTYPE[^>]*>|<([\w:.-]+))/y;
  for (let found; (found = markup.exec(text));) if (found[1]) return found[1];
  return undefined;
}
