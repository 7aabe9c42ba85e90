#!/usr/bin/env node
/**
 * This is `dist/sdkctl.js`. Compiling the command takes longer than most of its runs, so it is kept as plain scripts,
 * for which V8 can store its bytecode. The built-in modules are not imported, as that loads all their lazy parts too.
 */
const fs = process.getBuiltinModule('node:fs');
const { createRequire } = process.getBuiltinModule('node:module');
const { fileURLToPath } = process.getBuiltinModule('node:url');
const { cachedDataVersionTag } = process.getBuiltinModule('node:v8');
const { Script } = process.getBuiltinModule('node:vm');

/** Scripts are named by their content, since V8 compares only a script's length with its cache. */
declare const MAIN_SCRIPT: string;

const folder = fileURLToPath(new URL('command/', import.meta.url));
const engineTag = cachedDataVersionTag();
const cacheSuffix = `.${process.version}-${process.arch}-${engineTag}.cache`;
const requireInstalled = createRequire(import.meta.url);
const loaded = new Map<string, object>();
const uncached = new Map<string, InstanceType<typeof Script>>();

function requireModule(name: string): object {
  if (!name.startsWith('./')) return process.getBuiltinModule(name) ?? requireInstalled(name);
  if (!loaded.has(name)) loaded.set(name, runScript(folder + name.slice(2)));
  return loaded.get(name)!;
}

/** As `import` sees it: a module from elsewhere is its own default export. */
function importModule(name: string): object {
  const module = requireModule(name);
  return loaded.has(name) ? module : { __proto__: module, default: module };
}

function runScript(filename: string): object {
  const cachedData = readCache(filename + cacheSuffix);
  const script = new Script(fs.readFileSync(filename, 'utf8'), { filename, cachedData });
  if (!cachedData) uncached.set(filename + cacheSuffix, script);
  const module = { exports: {} };
  script.runInThisContext()(module, requireModule, importModule, import.meta.url);
  return module.exports;
}

function readCache(file: string): Buffer | undefined {
  try {
    return fs.readFileSync(file);
  } catch {
    return undefined;
  }
}

/** V8 does not check a cache for damage, so it is on the disk in full before it gets its name. */
function writeCache(file: string, create: () => Buffer): void {
  const draft = `${file}.${process.pid}`;
  try {
    const descriptor = fs.openSync(draft, 'wx', 0o644);
    try {
      fs.writeFileSync(descriptor, create());
      fs.fsyncSync(descriptor);
      fs.renameSync(draft, file);
    } finally {
      fs.closeSync(descriptor);
      fs.rmSync(draft, { force: true });
    }
  } catch {
    // A read-only installation works without a cache.
  }
}

await (requireModule(MAIN_SCRIPT) as { finished: Promise<void> }).finished;
process.once('beforeExit', () => {
  // Only now, so that a cache holds the functions that were called. V8 would refuse one made under other settings.
  if (cachedDataVersionTag() === engineTag)
    for (const [file, script] of uncached) writeCache(file, () => script.createCachedData());
});

export {};
