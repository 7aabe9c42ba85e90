// Loaded with --import. Kills the process just before its Nth change to the SDK folders or to the home's database.
import fs from 'node:fs';
import { createRequire } from 'node:module';

let remaining = Number(process.env.KILL_AT_STEP);

function countCalls(owner, name, counts) {
  const original = owner[name];
  owner[name] = function (...args) {
    if (counts.call(this, ...args) && --remaining === 0) process.kill(process.pid, 'SIGKILL');
    return original.apply(this, args);
  };
}

const isInSdks = (...args) => args.some((arg) => typeof arg === 'string' && /\/(sdks|roots|kept|studio)\//.test(arg));
for (const name of ['mkdirSync', 'renameSync', 'unlinkSync', 'rmdirSync', 'rmSync', 'symlinkSync', 'copyFileSync'])
  countCalls(fs, name, isInSdks);
countCalls(fs, 'openSync', (file, flags) => isInSdks(file) && /w/.test(flags));

// Inside a transaction, only the moment before its COMMIT differs from the one before its BEGIN.
const Sqlite = createRequire(import.meta.url)(process.versions.napi >= 10 ? 'better-sqlite3' : 'better-sqlite3-12');
countCalls(Object.getPrototypeOf(new Sqlite(':memory:').prepare('SELECT 1')), 'run', function () {
  return this.source === 'COMMIT' || !this.database.inTransaction;
});
