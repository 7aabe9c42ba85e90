// Makes files like an SDK's, the same each time: mostly small sources, some libraries, a few large images.
import { createCipheriv, createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

const KIB = 1024;

/** Gives a function that returns the next bytes of an endless, seeded stream. */
export function noiseFrom(seed) {
  const cipher = createCipheriv('aes-256-ctr', createHash('sha256').update(seed).digest(), Buffer.alloc(16));
  return (length) => cipher.update(Buffer.alloc(length));
}

/** Words of a small vocabulary, the first ones most often. It deflates to about a quarter, as source code does. */
function textOf(length, noise) {
  const wordOf = (bytes) => Buffer.from(bytes.map((byte) => 97 + (byte % 26))).toString();
  const words = Array.from({ length: 2048 }, (_, rank) => wordOf(noise(3 + (rank % 12))) + ' (_;\n'[rank % 5]);
  const draws = new Uint16Array(new Uint8Array(noise(length >> 1)).buffer);
  return Buffer.from(Array.from(draws, (draw) => words[Math.floor(2048 ** (draw / 65536)) - 1]).join('')).subarray(
    0,
    length,
  );
}

const prose = textOf(8192 * KIB, noiseFrom('prose'));

/** `count` of each hundred files are of a kind. `dense` is the share of their bytes that does not compress. */
const KINDS = [
  { count: 90, folder: 'include', extension: 'h', meanBytes: 12 * KIB, dense: 0, mode: 0o644 },
  { count: 9, folder: 'lib', extension: 'so', meanBytes: 295 * KIB, dense: 0.3, mode: 0o755 },
  { count: 1, folder: 'images', extension: 'img', meanBytes: 2950 * KIB, dense: 0.6, mode: 0o644 },
].flatMap((kind) => Array(kind.count).fill(kind));

/** 5,000 files hold about 330 MB and zip to 200 MB. Fewer than 90 are all small. */
export function writeSdkTree(root, files) {
  const noise = noiseFrom(path.basename(root));
  const fraction = () => noise(4).readUInt32LE() / 2 ** 32;
  for (let index = 0; index < files; index++) {
    const { folder, extension, meanBytes, dense, mode } = KINDS[index % KINDS.length];
    // Steps of the golden ratio spread the sizes evenly, so that their sum is as meant.
    const content = Buffer.alloc(Math.ceil(3 * meanBytes * ((index * 0.618034) % 1) ** 2));
    for (let at = 0; at < content.length; at += 64 * KIB) {
      const section = fraction() < dense ? noise(64 * KIB) : prose.subarray(Math.floor(fraction() * 8000 * KIB));
      section.copy(content, at, 0, 64 * KIB);
    }
    const file = path.join(
      root,
      folder,
      `part${Math.floor(index / 500)}`,
      `module${index % 10}`,
      `${index}.${extension}`,
    );
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content, { mode });
  }
}
