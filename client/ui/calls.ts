/** All that the page may ask for. */
import os from 'node:os';
import { SdkError } from '../../shared/errors.js';
import { displayUrl } from '../../shared/net/urls.js';
import type { TemplateOptions } from '../templates/template-types.js';
import type { Overview } from './protocol.js';
import { toFailure, type Workbench } from './workbench.js';

type Project = [template: string, folder: string, options: TemplateOptions & { skipExisting?: boolean }];

/** No shell stands between the page and us to do this. */
const typedPath = (text: string): string => text.replace(/^~(?=$|[\\/])/, () => os.homedir());

/** No call takes consent as an argument: licenses and programs are always asked about. */
function callsOf(bench: Workbench, signal: AbortSignal): Record<string, (...args: never[]) => unknown> {
  const client = bench.client(signal);
  const projectOptions = ({ device, answers, skipExisting }: Project[2]): Project[2] => ({
    device,
    answers,
    skipExisting,
  });
  return {
    activity: (revision: number) => bench.activityAfter(revision, signal),
    answer: (id: number, answer: unknown) => bench.answer(id, answer),
    cancelTask: () => bench.cancelTask(),
    closeTask: () => bench.closeTask(),
    refresh: () => bench.refresh(),
    dismissWarnings: () => bench.dismissWarnings(),

    list: () => overview(bench, signal),
    // The list has shown the sources' warnings already.
    info: (id: string, provider?: string) =>
      bench.client(signal, () => undefined).info(id, { provider: provider ?? undefined }),
    install: (ids: string[], provider?: string) =>
      bench.start('install', (task) => task.install(ids, { provider: provider ?? undefined })),
    update: (ids: string[]) => bench.start('update', (task) => task.update(ids)),
    remove: (ids: string[]) => bench.start('remove', (task) => task.remove(ids)),
    history: () => client.history(),
    revert: (revision: number) => bench.start('revert', (task) => task.revert(revision)),

    sources: async () => (await client.sources()).map(({ name, url }) => ({ name, address: displayUrl(url) })),
    async addSource(address: string, name: string) {
      const warnings: string[] = [];
      const added = await bench
        .client(signal, (warning) => warnings.push(warning))
        .addSource(typedPath(address), { name: name || undefined });
      return { ...added, warnings };
    },
    removeSource: (name: string) => client.removeSource(name),

    devices() {
      bench.watchDevices();
      return client.listDevices({ all: true });
    },
    setDeviceHidden: (key: string, hidden: boolean) => client.setDeviceHidden(key, hidden),
    setDefaultDevice: (key: string) => client.setDefaultDevice(key),
    editDevice: (key: string, changes: Record<string, string>) => client.editDevice(key, changes),
    duplicateDevice: (key: string, name: string) => client.duplicateDevice(key, { name }),
    deleteDevice: (key: string) => client.deleteDevice(key),
    importDevices: (path: string) => bench.start('importDevices', (task) => task.importDevices(typedPath(path))),

    templates: (device?: string) => client.templates({ device: device || undefined }),
    projectForm: (...[template, folder, options]: Project) =>
      client.projectForm(template, typedPath(folder), projectOptions(options)),
    previewProject: (...[template, folder, options]: Project) =>
      client.createProject(template, typedPath(folder), { ...projectOptions(options), dryRun: true }),
    createProject: (...[template, folder, options]: Project) =>
      bench.start('createProject', (task) => task.createProject(template, typedPath(folder), projectOptions(options))),
  };
}

async function overview(bench: Workbench, signal: AbortSignal): Promise<Overview> {
  const warnings: string[] = [];
  const client = bench.client(signal, (warning) => warnings.push(warning));
  try {
    const listing = await client.list();
    const isRepeated = (warning: string): boolean => listing.skipped.some(({ message }) => warning.endsWith(message));
    return { ...listing, warnings: warnings.filter((warning) => !isRepeated(warning)) };
  } catch (error) {
    // What is installed can be removed without any source.
    return { ...(await client.list({ installed: true })), warnings, failure: toFailure(error) };
  }
}

export async function perform(bench: Workbench, name: string, args: unknown, signal: AbortSignal): Promise<unknown> {
  const calls = callsOf(bench, signal);
  if (Object.hasOwn(calls, name) && Array.isArray(args)) return calls[name](...(args as never[]));
  throw new SdkError('BAD_USAGE', 'The page made a call that this sdkctl does not know', { hint: 'Reload the page.' });
}
