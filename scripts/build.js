// Bundles the commands and libraries into dist/. Bundling cuts start-up time severalfold, and splitting lets each
// call load only the libraries that it uses.
import fs from 'node:fs';
import { basename } from 'node:path';
import { build } from 'esbuild';
import { bundleCommand, fillCodeCache } from './command.js';

const { version } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const NATIVE_MODULES = ['better-sqlite3'];
const common = {
  bundle: true,
  splitting: true,
  minifyWhitespace: true,
  minifySyntax: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  outdir: 'dist',
  write: false,
  chunkNames: 'chunks/[name]-[hash]',
  define: { PACKAGE_VERSION: JSON.stringify(version) },
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  },
  logLevel: 'warning',
};

const [command, ...results] = await Promise.all([
  bundleCommand(common),
  build({
    ...common,
    entryPoints: {
      client: 'client/index.ts',
      extension: 'client/extension.ts',
      'extension-host': 'client/devices/extensions/host.ts',
      'bzip2-worker': 'shared/archive/bzip2/worker.ts',
      'zip-worker': 'shared/archive/zip/worker.ts',
    },
    external: NATIVE_MODULES,
  }),
  build({
    ...common,
    entryPoints: { sdkhub: 'server/cli/main.ts', server: 'server/index.ts' },
    // fastify and its plug-ins find files of their own at run time.
    external: [...NATIVE_MODULES, 'pg', 'fastify', '@fastify/swagger', '@fastify/swagger-ui', '@fastify/basic-auth'],
  }),
  build({
    entryPoints: { local: 'web/local/main.tsx', hub: 'web/hub/main.tsx', style: 'web/common/style.css' },
    outdir: 'dist/web',
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    write: false,
    logLevel: 'warning',
  }),
]);

// Files are replaced one by one, so that a command that is running does not lose its own.
for (const folder of ['dist/chunks', 'dist/command', 'dist/web']) fs.mkdirSync(folder, { recursive: true });
const outputs = [...results.flatMap((result) => result.outputFiles), ...command];
for (const { path, text } of outputs) {
  fs.writeFileSync(`${path}.${process.pid}`, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  fs.renameSync(`${path}.${process.pid}`, path);
}
for (const folder of process.argv.includes('--keep-old') ? [] : ['dist/chunks', 'dist/command']) {
  for (const name of fs.readdirSync(folder)) {
    // A code cache has the name of its script, and more.
    if (!outputs.some(({ path }) => name.startsWith(basename(path)))) fs.rmSync(`${folder}/${name}`, { force: true });
  }
}
fillCodeCache();
