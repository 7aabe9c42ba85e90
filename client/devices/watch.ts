import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from '../context.js';
import type { DeviceList } from './device-types.js';
import { installedExtensions, type Extension } from './extensions/manifest.js';
import { callModule, complaintsAbout, type Outcome } from './extensions/module-process.js';
import { listDevices } from './registry.js';

const POLL_MS = 150;

/**
 * Gives the list at once, and again whenever it changes: by a provider's signal, or by another command. It ends when
 * the context's signal aborts, or the caller stops reading.
 */
export async function* watchDevices(context: Context, options: { all?: boolean } = {}): AsyncGenerator<DeviceList> {
  const { home, signal } = context;
  let watchers = new AbortController();
  let [watched, shown, homeVersion, isSignaled] = ['', '', undefined as unknown, false];
  const stopWatchers = (): void => watchers.abort();
  signal?.addEventListener('abort', stopWatchers);
  try {
    while (!signal?.aborted) {
      // SQLite raises this number whenever another connection commits.
      const version = home.database.pragma('data_version', { simple: true });
      if (version !== homeVersion || isSignaled) {
        [homeVersion, isSignaled] = [version, false];
        const extensions = installedExtensions(context);
        const folders = extensions.map(({ folder }) => folder).join();
        if (folders !== watched) {
          stopWatchers();
          [watched, watchers] = [folders, new AbortController()];
          // Watching starts before listing, so that no change falls between the two.
          await startWatchers(context, extensions, watchers.signal, () => (isSignaled = true));
        }
        const list = await listDevices(context, options);
        if (JSON.stringify(list) !== shown) yield list;
        shown = JSON.stringify(list);
      }
      await sleep(POLL_MS, undefined, { signal });
    }
  } catch (error) {
    if (!signal?.aborted) throw error;
  } finally {
    signal?.removeEventListener('abort', stopWatchers);
    stopWatchers();
  }
}

async function startWatchers(
  context: Context,
  extensions: Extension[],
  signal: AbortSignal,
  onChange: () => void,
): Promise<void> {
  setMaxListeners(0, signal);
  const calls = extensions.flatMap((extension) =>
    extension.providers.map((module) => ({ extension, module, method: 'watch' as const })),
  );
  await Promise.all(
    calls.map(async (call) => {
      const onEnd = (outcome: Outcome): void => {
        if (outcome.type === 'unsupported' || outcome.type === 'result') return;
        context.report({
          type: 'warning',
          message: `${complaintsAbout(call, outcome)[0]}. Its changes are not followed.`,
        });
      };
      onEnd(await callModule(context, { ...call, watch: { signal, onChange, onEnd } }));
    }),
  );
}
