/** Runs a vendor's module in a child process, under a time limit and without the user's credentials. No sandbox. */
import { spawn } from 'node:child_process';
import { builtFile } from '../../../shared/built-files.js';
import { cancelled } from '../../../shared/errors.js';
import { isFolder, makeFolder } from '../../../shared/files/files.js';
import { safeName } from '../../../shared/files/safe-name.js';
import { timeoutFrom, type Variables } from '../../../shared/net/network.js';
import { shorten } from '../../../shared/text/wording.js';
import type { Context } from '../../context.js';
import { signalGroup } from '../../install/building/vendor-program.js';
import { spawnWatched } from '../../install/building/watchdog.js';
import type { Extension, VendorModule } from './manifest.js';
import type { HostMessage, HostRequest } from './protocol.js';

export type Outcome = Exclude<HostMessage, { type: 'changed' }> & {
  /** The start of what it wrote to its standard output or error. */
  printed?: string;
};

export interface ModuleCall {
  extension: Extension;
  module: VendorModule;
  method: HostRequest['method'];
  argument?: object;
  /** Keeps the process alive after its answer, until `signal` aborts. */
  watch?: { signal: AbortSignal; onChange(): void; onEnd(outcome: Outcome): void };
}

const SECRET_NAME = /^SDKCTL_(AUTH_|HOME$)|^NETRC$|TOKEN|SECRET|PASSW|CREDENTIAL|_KEY(_|$)|(^|_)AUTH(_|$)/i;
const LOGIN_IN_URL = /(^|\/\/)[^/@\s:]+:[^/@\s]+@/;
const OUTPUT_GRACE_MS = 250;

function isSecret(name: string, value: string): boolean {
  // A proxy's login may lack a password or a user name, and may hold any character.
  return SECRET_NAME.test(name) || LOGIN_IN_URL.test(value) || (/_PROXY$/i.test(name) && value.includes('@'));
}

function harmlessVariables(variables: Variables): Record<string, string | undefined> {
  return Object.fromEntries(Object.entries(variables).filter(([name, value = '']) => !isSecret(name, value)));
}

export async function callModule(
  context: Context,
  { extension, module, method, argument, watch }: ModuleCall,
): Promise<Outcome> {
  const { folder, owner, allowed } = extension;
  if (!allowed)
    return { type: 'failure', message: 'you were not asked to allow it; remove the SDK and install it again' };
  const signal = watch?.signal ?? context.signal;
  if (signal?.aborted) throw cancelled();
  const timeoutMs = timeoutFrom(context.variables);
  const dataPath = ['data', safeName(owner.id), safeName(module.id)];
  const { home } = context;
  const dataFolder = isFolder(home.path(...dataPath)) ? home.path(...dataPath) : home.writablePath(...dataPath);
  makeFolder(dataFolder);
  const child = spawnWatched(() =>
    spawn(process.execPath, [builtFile('extension-host.js')], {
      cwd: folder,
      env: harmlessVariables(context.variables),
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
      detached: process.platform !== 'win32',
    }),
  );
  let printed = '';
  for (const stream of [child.stdout!, child.stderr!])
    stream.on('data', (chunk: Buffer) => (printed ||= chunk.toString('utf8', 0, 2000).trim()));
  const kill = (): void => signalGroup(child, 'SIGKILL');
  signal?.addEventListener('abort', kill);

  let outcome: Outcome | undefined;
  const end = (reached: Outcome): void => {
    outcome ??= reached;
    kill();
  };
  const timer = setTimeout(
    () => end({ type: 'failure', message: `it gave no answer within ${timeoutMs / 1000} s` }),
    timeoutMs,
  );
  const watching = new Promise<Outcome>((resolve) => {
    child.on('message', (message: HostMessage | null) => {
      if (message?.type === 'changed') return watch?.onChange();
      if (!message || !['result', 'refusal', 'failure', 'unsupported'].includes(message.type)) return;
      if (!watch || message.type !== 'result') return end(message);
      clearTimeout(timer);
      resolve(message);
    });
  });
  const ended = new Promise<Outcome>((resolve) => {
    const settle = (message: string): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', kill);
      for (const stream of [child.stdout, child.stderr]) stream?.destroy();
      resolve({ ...(outcome ?? { type: 'failure', message }), printed: printed ? shorten(printed, 200) : undefined });
    };
    child.on('error', (error) => settle(error.message));
    child.on('exit', (code, killedBy) => {
      kill();
      // Its last output may still be on the way, but a daemon that it left must not keep us waiting.
      const report = (): void => settle(`it exited with ${killedBy ?? `code ${code}`}`);
      const grace = setTimeout(report, OUTPUT_GRACE_MS);
      child.on('close', () => (clearTimeout(grace), report()));
    });
  });
  child.send(
    { file: module.file, method, argument: { ...argument, folder, dataFolder } } satisfies HostRequest,
    () => undefined,
  );

  const first = await Promise.race([watching, ended]);
  if (signal?.aborted) throw cancelled();
  if (watch && first.type === 'result') void ended.then((last) => signal?.aborted || watch.onEnd(last));
  return first;
}

/** What the user should hear about a call, if anything. */
export function complaintsAbout({ module, method }: Pick<ModuleCall, 'module' | 'method'>, outcome: Outcome): string[] {
  const failure =
    outcome.type === 'unsupported'
      ? `its default export has no function ${method}`
      : outcome.type !== 'result' && shorten(String(outcome.message), 300);
  return [
    failure && `${module.label} failed: ${failure}`,
    outcome.printed && `${module.label} printed: ${outcome.printed}`,
  ].filter((text) => typeof text === 'string');
}
