import { createRequire } from 'node:module';
import path from 'node:path';

/** A file that the build wrote. It is found through the package, so that the source and every bundle agree. */
export function builtFile(...names: string[]): string {
  return path.join(path.dirname(createRequire(import.meta.url).resolve('sdkctl/package.json')), 'dist', ...names);
}
