// Makes a fresh clone ready: installs the dependencies if they are missing, then builds.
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

// The install below runs this script again as `prepare`; the outer run does the building.
if (process.env.SDKCTL_SETUP) process.exit(0);

// A global install from git runs `prepare` with no build tools, and hands down settings that must be overridden.
const here = ['--global=false', '--location=project', '--prefix', '.', '--include=dev', '--dry-run=false'];
const hasTools = ['esbuild', 'typescript', 'tap', 'preact'].every((tool) => fs.existsSync(`node_modules/${tool}`));
if (!hasTools) {
  console.error('Installing dependencies. If SQLite has to be compiled, this takes a minute or two.');
  run([process.env.npm_execpath, ...(isPackaging ? ['install', '--ignore-scripts', '--no-save'] : ['ci']), ...here]);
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
