/** Answers GET and HEAD for bytes with a known digest: validators and ranges, as in RFC 9110. */
import type { Readable } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { sha256 } from '../../shared/files/files.js';
import type { ByteRange } from '../storage/blob-store.js';
import { sendError } from './errors.js';

export interface ServedFile {
  type: string;
  size: number;
  sha256: string;
  /** Seconds since 1970. */
  modified?: number;
  isPrivate?: boolean;
  /** How long a public file may be served from a cache without asking. By default, not at all. */
  freshSeconds?: number;
  read(range?: ByteRange): Promise<Readable> | Buffer;
  /** Where else the bytes can be had, for longer than `freshSeconds`. */
  link?(): Promise<string | undefined>;
}

export const NEVER_CACHED = 'private, no-store';

export function fileOf(bytes: Buffer, type: string, digest = sha256(bytes)): ServedFile {
  return {
    type,
    size: bytes.length,
    sha256: digest,
    read: (range) => (range ? bytes.subarray(range.start, range.end + 1) : bytes),
  };
}

export async function sendFile(reply: FastifyReply, file: ServedFile): Promise<FastifyReply> {
  const { method, headers } = reply.request;
  const etag = `"${file.sha256}"`;
  const lastModified = file.modified === undefined ? undefined : new Date(file.modified * 1000).toUTCString();
  const validators = { etag, ...(lastModified && { 'last-modified': lastModified }) };
  const caching = file.isPrivate ? NEVER_CACHED : `public, max-age=${file.freshSeconds ?? 0}, must-revalidate`;
  const common = { ...validators, 'cache-control': caching };
  if (isUnchanged(headers, etag, file.modified)) return reply.code(304).headers(common).send();

  const isSameFile = headers['if-range'] === undefined || Object.values(validators).includes(`${headers['if-range']}`);
  const range = method === 'GET' && isSameFile ? parseRange(headers.range, file.size) : undefined;
  if (range === 'unsatisfiable') {
    return sendError(reply.header('content-range', `bytes */${file.size}`), 416, {
      code: 'BAD_INPUT',
      message: `The range lies outside the file, which has ${file.size} bytes`,
      hint: 'Ask for the whole file.',
    });
  }
  // The storage has validators of its own, and would misjudge a condition on the hub's.
  const hasOwnCondition = headers['if-range'] ? isSameFile : headers['if-modified-since'] && !headers['if-none-match'];
  const location = method === 'GET' && !hasOwnCondition ? await file.link?.() : undefined;
  if (location) return reply.code(302).headers({ location, 'cache-control': caching }).send();

  const body = method === 'HEAD' ? undefined : await file.read(range);
  if (range) reply.code(206).header('content-range', `bytes ${range.start}-${range.end}/${file.size}`);
  const length = range ? range.end - range.start + 1 : file.size;
  return reply
    .headers({ ...common, 'accept-ranges': 'bytes', 'content-type': file.type, 'content-length': length })
    .send(body);
}

function isUnchanged(headers: FastifyRequest['headers'], etag: string, modified: number | undefined): boolean {
  const tags = headers['if-none-match']?.split(',').map((tag) => tag.trim().replace(/^W\//, ''));
  if (tags) return tags.includes(etag) || tags.includes('*');
  return modified !== undefined && Date.parse(headers['if-modified-since'] ?? '') >= modified * 1000;
}

/** Several ranges, or a malformed one, get the whole file. */
function parseRange(header: string | undefined, size: number): ByteRange | 'unsatisfiable' | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header ?? '') ?? [];
  if ((!first && !last) || (first && last && Number(last) < Number(first))) return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(Number(last), size - 1) : size - 1;
  return start < size ? { start, end } : 'unsatisfiable';
}
