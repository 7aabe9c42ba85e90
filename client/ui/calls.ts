/** All that the page may ask for. */
import { SdkError } from '../../shared/errors.js';
import type { TemplateOptions } from '../templates/template-types.js';
import type { Workbench } from './workbench.js';

type Project = [template: string, folder: string, options: TemplateOptions & { skipExisting?: boolean }];

/** No call takes consent as an argument: licenses and programs are always asked about. */
function callsOf(bench: Workbench, signal: AbortSignal): Record<string, (...args: never[]) => unknown> {
  const client = bench.client();
  const projectOptions = ({ device, answers, skipExisting }: Project[2]): Project[2] => ({
    device,
    answers,
    skipExisting,
  });
  return {
    activity: (revision: number) => bench.activityAfter(revision, signal),
    answer: (id: number, answer: unknown) => bench.answer(id, answer),
    closeTask: () => bench.closeTask(),
    refresh: () => bench.refresh(),
    dismissWarnings: () => bench.dismissWarnings(),

    list: () => client.list(),
    info: (id: string, provider?: string) => client.info(id, { provider: provider ?? undefined }),
    install: (ids: string[], provider?: string) =>
      bench.start('install', (task) => task.install(ids, { provider: provider ?? undefined })),
    update: (ids: string[]) => bench.start('update', (task) => task.update(ids)),
    remove: (ids: string[]) => bench.start('remove', (task) => task.remove(ids)),
    history: () => client.history(),
    revert: (revision: number) => bench.start('revert', (task) => task.revert(revision)),

    sources: () => client.sources(),
    addSource: (address: string, name: string) => client.addSource(address, { name: name || undefined }),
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
    importDevices: (path: string) => bench.start('importDevices', (task) => task.importDevices(path)),

    templates: (device?: string) => client.templates({ device: device || undefined }),
    projectForm: (...[template, folder, options]: Project) =>
      client.projectForm(template, folder, projectOptions(options)),
    previewProject: (...[template, folder, options]: Project) =>
      client.createProject(template, folder, { ...projectOptions(options), dryRun: true }),
    createProject: (...[template, folder, options]: Project) =>
      bench.start('createProject', (task) => task.createProject(template, folder, projectOptions(options))),
  };
}

export async function perform(bench: Workbench, name: string, args: unknown, signal: AbortSignal): Promise<unknown> {
  const calls = callsOf(bench, signal);
  if (Object.hasOwn(calls, name) && Array.isArray(args)) return calls[name](...(args as never[]));
  throw new SdkError('BAD_USAGE', 'The page made a call that this sdkctl does not know', { hint: 'Reload the page.' });
}
