/**
 * Loads better-sqlite3, of which two versions are optional dependencies. Version 13 ships binaries that serve every
 * Node.js from 22.14 on, but it crashes older ones. Version 12 must be downloaded or compiled for one Node.js major.
 */
import { createRequire } from 'node:module';
import path from 'node:path';
import type Sqlite from 'better-sqlite3';
import { messageOf, SdkError } from './errors.js';
import { requireDriver } from './require-driver.js';
import { quoteForShell } from './text/wording.js';

const [PREBUILT, COMPILED] = ['better-sqlite3', 'better-sqlite3-12'];
const HAS_NEW_ADDON_INTERFACE = Number(process.versions.napi) >= 10;

let driver: typeof Sqlite | undefined;

export function sqliteDriver(): typeof Sqlite {
  return (driver ??= load());
}

function load(): typeof Sqlite {
  const require = createRequire(import.meta.url);
  const reasons: string[] = [];
  // Version 12 also serves where the prebuilt binaries do not, such as with a glibc before 2.34.
  for (const name of HAS_NEW_ADDON_INTERFACE ? [PREBUILT, COMPILED] : [COMPILED]) {
    try {
      const candidate = requireDriver(name, require) as typeof Sqlite;
      // The addon is loaded only with the first database.
      new candidate(':memory:').close();
      return candidate;
    } catch (error) {
      reasons.push(`${name}: ${describeFailure(messageOf(error))}`);
    }
  }
  throw new SdkError('ADDON_UNUSABLE', `SQLite cannot be loaded into Node.js ${process.versions.node}`, {
    details: reasons,
    hint: cure(require),
  });
}

function describeFailure(message: string): string {
  if (/^Cannot find module 'better-sqlite3[^/]*(\/package\.json)?'/.test(message)) return 'npm did not install it';
  if (/Could not locate the bindings|^Cannot find module/.test(message)) return 'it has no binary for this machine';
  if (/NODE_MODULE_VERSION|did not self-register/.test(message)) return 'it was built for another version of Node.js';
  return message.split('\n')[0];
}

function cure(require: NodeJS.Require): string {
  const reinstall = HAS_NEW_ADDON_INTERFACE
    ? 'Install sdkctl again with this Node.js, and without --omit=optional.'
    : 'Switch to Node.js 22.14 or later and install sdkctl again, which needs no compiler.';
  try {
    const folder = path.dirname(require.resolve(`${COMPILED}/package.json`));
    return `${reinstall} Or download or compile SQLite for this one:\n  npm run install --prefix ${quoteForShell(folder)}`;
  } catch {
    return `${reinstall} Or install Python, make and a C++ compiler, and then sdkctl again.`;
  }
}
