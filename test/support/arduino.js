// Arduino package indexes, and the archives that they name.
import { createHash } from 'node:crypto';
import path from 'node:path';
import { Header } from 'tar';

export function tarOf(files) {
  const blocks = Object.entries(files).flatMap(([name, content]) => {
    const [header, bytes] = [Buffer.alloc(512), Buffer.from(content)];
    const mode = String(content).startsWith('#!') ? 0o755 : 0o644;
    new Header({ path: name, type: 'File', mode, size: bytes.length, mtime: new Date(2020, 0, 1) }).encode(header);
    return [header, bytes, Buffer.alloc(-bytes.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

export function archiveFields(url, bytes = Buffer.from(url)) {
  const checksum = `SHA-256:${createHash('sha256').update(bytes).digest('hex')}`;
  return { url, archiveFileName: path.posix.basename(url), checksum, size: String(bytes.length) };
}

/** `packager:name@version` as an entry of `toolsDependencies`. */
export function dependency(text) {
  const [packager, name, version] = text.split(/[:@]/);
  return { packager, name, version };
}
