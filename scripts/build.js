// Bundles the commands and libraries into dist/. Bundling cuts start-up time severalfold, and splitting lets each
// call load only the libraries that it uses. It also spares users the libraries' packages, which are all devDependencies.
import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { build } from 'esbuild';
import { bundleCommand, fillCodeCache } from './command.js';
import { thirdPartyNotices } from './notices.js';

const { version } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
/** What the hub's `/docs` page loads. */
const API_DOCS_FILES = [
  ...['swagger-ui-bundle.js', 'swagger-ui-standalone-preset.js', 'swagger-ui.css', 'index.css'],
  ...['favicon-16x16.png', 'favicon-32x32.png', 'logo.svg'],
];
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
  metafile: true,
  chunkNames: 'chunks/[name]-[hash]',
  define: { PACKAGE_VERSION: JSON.stringify(version) },
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  },
  logLevel: 'warning',
};

const results = await Promise.all([
  build({
    ...common,
    entryPoints: {
      client: 'client/index.ts',
      extension: 'client/extension.ts',
      'extension-host': 'client/devices/extensions/host.ts',
      'bzip2-worker': 'shared/archive/bzip2/worker.ts',
      'zip-worker': 'shared/archive/zip/worker.ts',
    },
  }),
  build({
    ...common,
    entryPoints: {
      sdkhub: 'server/cli/main.ts',
      server: 'server/index.ts',
      'hub-jobs': 'server/threads/jobs.ts',
      'sqlite-writer': 'server/storage/sqlite-writer.ts',
    },
    // pg asks for its native binding only when told to.
    external: ['pg-native'],
  }),
  build({
    entryPoints: { local: 'web/local/main.tsx', hub: 'web/hub/main.tsx', style: 'web/common/style.css' },
    outdir: 'dist/web',
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    write: false,
    metafile: true,
    logLevel: 'warning',
  }),
  bundleCommand(common),
]);

// Files are replaced one by one, so that a command that is running does not lose its own.
const outputs = [
  ...API_DOCS_FILES.map((name) => ({
    path: `dist/api-docs/${name}`,
    text: fs.readFileSync(`node_modules/@fastify/swagger-ui/static/${name}`),
  })),
  { path: 'dist/THIRD-PARTY-NOTICES.txt', text: thirdPartyNotices(results.map(({ metafile }) => metafile)) },
  ...results.flatMap((result) => result.outputFiles),
];
for (const { path, text } of outputs) {
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(`${path}.${process.pid}`, text, { mode: text.slice(0, 2) === '#!' ? 0o755 : 0o644 });
  fs.renameSync(`${path}.${process.pid}`, path);
}
for (const folder of process.argv.includes('--keep-old') ? [] : ['dist/chunks', 'dist/command']) {
  for (const name of fs.readdirSync(folder)) {
    // A code cache has the name of its script, and more.
    if (!outputs.some(({ path }) => name.startsWith(basename(path)))) fs.rmSync(`${folder}/${name}`, { force: true });
  }
}
fillCodeCache();
