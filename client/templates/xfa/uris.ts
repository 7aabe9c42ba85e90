import path from 'node:path';
import { fileURLToPath } from 'node:url';

/** Two letters at least, since one is a Windows drive. */
const SCHEME = /^[a-z][a-z\d+.-]+:/i;

/** `uri` is empty for the current document; `target` is empty or starts with `#`. */
export function splitReference(reference: string): { uri: string; target: string } {
  const [, uri, target] = /^([^#]*)([^]*)$/.exec(reference.trim())!;
  return { uri: uri === '.' ? '' : uri, target };
}

export function resolveUri(uri: string, base: string): string {
  const forward = uri.replaceAll('\\', '/');
  if (forward === '') return base;
  if (SCHEME.test(forward) || /^([a-z]:|\/\/)/i.test(forward)) return forward;
  if (SCHEME.test(base) && URL.canParse(forward, base)) return new URL(forward, base).href;
  if (forward.startsWith('/')) return path.posix.normalize(forward);
  return path.posix.join(path.posix.dirname(base), forward);
}

/** The paths that a resolved URI may mean, as written and unescaped; none for a URL or a network share. */
export function localPaths(uri: string): string[] {
  if (uri.startsWith('//') || (SCHEME.test(uri) && !/^file:\/\/\/(?!\/)/i.test(uri))) return [];
  if (/^[a-z]:/i.test(uri) && process.platform !== 'win32') return [];
  try {
    const paths = SCHEME.test(uri) ? [fileURLToPath(uri)] : [uri, decodeURIComponent(uri)];
    return paths.filter((file) => !/\0|^[\\/]{2}/.test(file));
  } catch {
    return SCHEME.test(uri) ? [] : [uri];
  }
}

export function isRemote(uri: string): boolean {
  return uri.startsWith('//') || (SCHEME.test(uri) && !/^file:\/\/\//i.test(uri));
}
