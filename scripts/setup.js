// Makes a clone ready on any supported Node.js and npm: installs what is missing or out of date, then builds.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const isPackaging = process.argv.includes('--package');

function run(args) {
  const { status } = spawnSync(process.execPath, args, {
    stdio: ['ignore', 2, 2],
    env: { ...process.env, SDKCTL_SETUP: '1' },
  });
  if (status !== 0) process.exit(status ?? 1);
}

function npm(...args) {
  if (!process.env.npm_execpath) {
    console.error('The dependencies are not ready. Run `npm run build`.');
    process.exit(1);
  }
  // A global install from git runs `prepare` with no build tools, and hands down settings that must be overridden.
  run([process.env.npm_execpath, '--global=false', '--location=project', '--dry-run=false', ...args]);
}

const readJson = (file) => JSON.parse(fs.readFileSync(file, 'utf8'));

function hasDependencies(names) {
  const { packages } = readJson('package-lock.json');
  return names
    .map((name) => `node_modules/${name}`)
    .every(
      (folder) => fs.existsSync(folder) && readJson(`${folder}/package.json`).version === packages[folder].version,
    );
}

/** In a process of its own, since an addon for another Node.js can crash it. */
function canLoad(driver) {
  return spawnSync(process.execPath, ['-e', `new (require('${driver}'))(':memory:')`]).status === 0;
}

// The install below may run this script again as `prepare`; the outer run does the building.
if (process.env.SDKCTL_SETUP) process.exit(0);

// shared/sqlite-driver.ts says why there are two.
const drivers = [...(process.versions.napi >= 10 ? ['better-sqlite3'] : []), 'better-sqlite3-12'];
const tools = Object.keys(readJson('package.json').devDependencies);
// A git dependency is prepared in a copy that needs no SQLite.
if (!hasDependencies(isPackaging ? tools : [...tools, drivers[0]])) {
  console.error('Installing dependencies.');
  npm(...(isPackaging ? ['install', '--no-save'] : ['ci']), '--prefix=.', '--include=dev', '--ignore-scripts');
}
if (!isPackaging && !drivers.some(canLoad)) {
  console.error('Building SQLite for this Node.js. If it has to be compiled, this takes a minute or two.');
  npm('run', 'install', '--prefix=node_modules/better-sqlite3-12', '--ignore-scripts=false');
}
run(['scripts/build.js']);
if (isPackaging) run(['node_modules/typescript/bin/tsc', '--project', 'tsconfig.types.json']);

// tap would rebuild itself for the plug-ins in .taprc, but its first run would still use the slow loaders.
const tapStamp = 'node_modules/.taprc-built';
const hasChanged = () => !fs.existsSync(tapStamp) || !fs.readFileSync(tapStamp).equals(fs.readFileSync('.taprc'));
if (process.argv.includes('--tests') && hasChanged()) {
  run(['node_modules/tap/dist/esm/run.mjs', 'build']);
  fs.copyFileSync('.taprc', tapStamp);
}
