// Bundles `sdkctl` for a quick start: as scripts that client/cli/launcher.ts runs from V8's code cache.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { build, transform, version } from 'esbuild';

const require = createRequire(import.meta.url);

/** Each takes milliseconds to load, and many runs never call it. */
const LAZY_BUILT_INS = /^node:(child_process|crypto|dns|fs\/promises|http|stream\/consumers|worker_threads|zlib)$/;

/** The rest of undici, such as `fetch`, WebSockets and mocks, takes most of its time to load. */
const UNDICI_PARTS = `
  Object.assign(require('undici/lib/dispatcher/dispatcher').prototype, require('undici/lib/api/index'));
  exports.Agent = require('undici/lib/dispatcher/agent');`;

/** Node.js 20 takes a tenth of a short command's time to load the driver's scripts, so they are bundled too. */
const DRIVER = 'better-sqlite3-12';
const bundledDriver = () => `
  export function requireDriver(name, requireInstalled) {
    // The scripts must be of the same version as the addon.
    if (name !== '${DRIVER}' || requireInstalled(name + '/package.json').version !== '${require(`${DRIVER}/package.json`).version}')
      return requireInstalled(name);
    require('bindings').addon = requireInstalled(name + '/build/Release/better_sqlite3.node');
    return require('${DRIVER}');
  }`;
const DRIVER_BINDINGS = 'module.exports = () => module.exports.addon;';

const lazyModule = (name) => `
  for (const key of ${JSON.stringify(Object.keys(require(name)))})
    Object.defineProperty(exports, key, { enumerable: true, get: () => process.getBuiltinModule('${name}')[key] });`;

const standIns = {
  name: 'stand-ins',
  setup({ onResolve, onLoad }) {
    const namespace = 'stand-in';
    onResolve({ filter: /^undici$/ }, ({ path }) => ({ path, namespace }));
    // It is optional, so it may not be there to be bundled.
    if (fs.existsSync(`node_modules/${DRIVER}`))
      onResolve({ filter: /^bindings$|\/require-driver\.js$/ }, ({ path }) => ({ path, namespace }));
    // Other libraries may look for functions that only a later Node.js has.
    onResolve({ filter: LAZY_BUILT_INS }, ({ path, importer }) =>
      /node_modules[\\/](?!commander)/.test(importer) ? undefined : { path, namespace },
    );
    onLoad({ filter: /./, namespace }, ({ path }) => ({
      contents:
        { undici: UNDICI_PARTS, bindings: DRIVER_BINDINGS }[path] ??
        (path.startsWith('node:') ? lazyModule(path) : bundledDriver()),
      resolveDir: '.',
    }));
  },
};

/** esbuild splits only ES modules, so each of them is then turned into a function. */
async function toScript({ path, text }) {
  const { code } = await transform(text, {
    format: 'cjs',
    minifyWhitespace: true,
    supported: { 'dynamic-import': false },
  });
  // esbuild wraps each export, and each member of an imported module, in a getter. No export here ever changes, and
  // plain properties are faster to make and to call. What these patterns miss still works.
  const [getters = '', list] =
    /__export\d*\(stdin_exports,(\{[^}]*\})\);module\.exports=__toCommonJS\d*\(stdin_exports\);/.exec(code) ?? [];
  const body = code.replace(getters, '').replace(/\b__toESM\d*\(require\(("[^"]+")\)\)/g, 'importModule($1)');
  const exported = list ? `module.exports=${list.replaceAll(':()=>', ':')}` : '';
  return { path, text: `(function (module, require, importModule, launcherUrl) {"use strict";${body};${exported}})` };
}

/** The launcher is the last of the output files. */
export async function bundleCommand(common) {
  const { outputFiles, metafile } = await build({
    ...common,
    entryPoints: ['client/cli/main.ts'],
    outdir: 'dist/command',
    outExtension: { '.js': '.script' },
    entryNames: 'sdkctl-[hash]',
    chunkNames: '[name]-[hash]',
    define: { ...common.define, 'import.meta.url': 'launcherUrl' },
    // The hashes in the names must also cover what is done to the files afterwards.
    banner: { js: `// ${version} ${JSON.stringify(String(toScript))}` },
    plugins: [standIns],
  });
  const main = outputFiles.map((file) => path.basename(file.path)).find((name) => name.startsWith('sdkctl-'));
  const launcher = await build({
    entryPoints: ['client/cli/launcher.ts'],
    outfile: 'dist/sdkctl.js',
    format: 'esm',
    write: false,
    define: { MAIN_SCRIPT: JSON.stringify(`./${main}`) },
  });
  return { metafile, outputFiles: [...(await Promise.all(outputFiles.map(toScript))), ...launcher.outputFiles] };
}

/** The first run writes the code cache, which an installation that is read-only could not do later. */
export function fillCodeCache() {
  const home = fs.mkdtempSync(path.join(os.tmpdir(), 'sdkctl-build-'));
  for (const args of [['list', '--installed'], ['env']])
    spawnSync(process.execPath, ['dist/sdkctl.js', ...args, '--global'], { env: { SDKCTL_HOME: home } });
  fs.rmSync(home, { recursive: true, force: true });
}
