/** The `sdkctl` library. Each method makes the same call as the command of its name. */
import { toSdkError } from '../shared/errors.js';
import type {
  CheckOptions,
  CheckResult,
  MirrorOptions,
  MirrorResult,
  PackOptions,
  PackResult,
  PublishResult,
  Registration,
} from './authoring/authoring-types.js';
import { check } from './authoring/check/check.js';
import { mirror } from './authoring/mirror.js';
import { pack } from './authoring/pack/pack.js';
import { publish, register, withdraw } from './authoring/publish.js';
import type {
  AddedSource,
  Listing,
  ListOptions,
  Reasons,
  ResolvedUnits,
  SdkDetails,
  SourceOptions,
} from './catalog/catalog-types.js';
import { info } from './catalog/info.js';
import { resolveSpecs, why } from './catalog/inquiries.js';
import { pathOf } from './catalog/installed.js';
import { list } from './catalog/listing.js';
import { login, logout } from './catalog/login.js';
import { addSource, removeSource, trustSource } from './catalog/manage-sources.js';
import { createContext, withContext, type Context } from './context.js';
import type { Device, DeviceList, ImportResult } from './devices/device-types.js';
import { importDevices } from './devices/import/import.js';
import { launchCommand } from './devices/launch.js';
import {
  deleteDevice,
  duplicateDevice,
  editDevice,
  getDevice,
  listDevices,
  setDefault,
  setHidden,
} from './devices/registry.js';
import { watchDevices } from './devices/watch.js';
import type { Launch } from './extension.js';
import { storedSources } from './home/sources.js';
import type { ChangeOptions, ChangeResult } from './install/change-types.js';
import { install, remove, update } from './install/changes.js';
import { recoverIfIdle } from './install/transaction/recover.js';
import type { ClientOptions } from './options.js';
import { listTemplates } from './templates/fit.js';
import { createProject, projectForm, updateProject } from './templates/new.js';
import { snippet } from './templates/snippet.js';
import type {
  FormPage,
  NewOptions,
  NewResult,
  SnippetOptions,
  TemplateList,
  TemplateOptions,
} from './templates/template-types.js';
import { consentRecord } from './upkeep/consent-record.js';
import { gc } from './upkeep/gc.js';
import { history, revert } from './upkeep/history.js';
import type { Collected, ConsentRecord, HistoryEntry, Verification } from './upkeep/upkeep-types.js';
import { verify } from './upkeep/verify.js';
import { lock, use } from './projects/change.js';
import type { LockOptions, LockResult, SyncOptions, UseOptions } from './projects/project-types.js';
import { sync } from './projects/sync.js';
import { sdkEnvironment } from './shell/environment.js';
import type { SdkEnvironment } from './shell/shell-types.js';
import type { Diagnosis } from './upkeep/doctor/doctor-types.js';
import { doctor } from './upkeep/doctor/doctor.js';
import type { Sbom } from './upkeep/sbom-types.js';
import { sbom } from './upkeep/sbom.js';
import { listRoots, setRoot } from './roots/manage-roots.js';
import type { RootSummary } from './roots/root-types.js';

export { SdkError, type ErrorCode } from '../shared/errors.js';
export type * from './authoring/authoring-types.js';
export type * from './catalog/catalog-types.js';
export type * from './devices/device-types.js';
export type * from './events.js';
export type { Launch, Screen } from './extension.js';
export type * from './install/change-types.js';
export type { ClientOptions } from './options.js';
export type * from './projects/project-types.js';
export type * from './templates/template-types.js';
export * as xfa from './templates/xfa/index.js';
export type { RootSummary };
export type { SdkEnvironment } from './shell/shell-types.js';
export type * from './upkeep/doctor/doctor-types.js';
export type * from './upkeep/sbom-types.js';
export type * from './upkeep/upkeep-types.js';

/** Holds nothing open between calls, so there is nothing to close. Every failure is an `SdkError`. */
export class Client {
  readonly #options: ClientOptions;

  constructor(options: ClientOptions = {}) {
    this.#options = options;
  }

  addSource(address: string, options?: SourceOptions): Promise<AddedSource> {
    return this.#call((context) => addSource(context, address, options));
  }

  sources(): Promise<{ name: string; url: string; artifactsUrl?: string }[]> {
    return this.#call(({ home }) => storedSources(home));
  }

  removeSource(name: string): Promise<void> {
    return this.#call((context) => void removeSource(context, name));
  }

  /** Replaces the key pinned for a repository, or without `keyFile` forgets it. */
  trustSource(url: string, keyFile?: string): Promise<void> {
    return this.#call((context) => void trustSource(context, url, keyFile));
  }

  login(
    url: string,
    secret: { username: string; password: string } | { token: string },
    options?: { allowHttp?: boolean },
  ): Promise<void> {
    return this.#call(async (context) => void (await login(context, url, secret, options)));
  }

  logout(url: string): Promise<void> {
    return this.#call((context) => void logout(context, url));
  }

  roots(): Promise<{ roots: RootSummary[] }> {
    return this.#call(listRoots);
  }

  /** Without a folder, the root goes back into the home. */
  setRoot(format: string, folder?: string): Promise<RootSummary> {
    return this.#call((context) => setRoot(context, format, folder));
  }

  list(options?: ListOptions): Promise<Listing> {
    return this.#call((context) => list(context, options));
  }

  info(spec: string, options?: { provider?: string }): Promise<SdkDetails> {
    return this.#call((context) => info(context, spec, options));
  }

  path(id: string): Promise<string> {
    return this.#call((context) => pathOf(context, id).path);
  }

  resolve(specs: string[], options?: { provider?: string }): Promise<ResolvedUnits> {
    return this.#call((context) => resolveSpecs(context, specs, options));
  }

  why(id: string, options?: { within?: string[]; provider?: string }): Promise<Reasons> {
    return this.#call((context) => why(context, id, options));
  }

  install(specs: string[], options?: ChangeOptions): Promise<ChangeResult> {
    return this.#call((context) => install(context, specs, options));
  }

  update(ids: string[] = [], options?: ChangeOptions): Promise<ChangeResult> {
    return this.#call((context) => update(context, ids, options));
  }

  remove(ids: string[], options?: ChangeOptions): Promise<ChangeResult> {
    return this.#call((context) => remove(context, ids, options));
  }

  use(specs: string[], options?: UseOptions): Promise<ChangeResult> {
    return this.#call((context) => use(context, specs, options));
  }

  lock(options?: LockOptions): Promise<LockResult> {
    return this.#call((context) => lock(context, options));
  }

  sync(options?: SyncOptions): Promise<ChangeResult> {
    return this.#call((context) => sync(context, options));
  }

  /** The folders for `PATH` and the variables that `env` prints. */
  environment(): Promise<SdkEnvironment> {
    return this.#call(sdkEnvironment);
  }

  sbom(): Promise<Sbom> {
    return this.#call(sbom);
  }

  /** Faults are findings, not failures. It changes nothing, so it does not recover first. */
  doctor(): Promise<Diagnosis> {
    return withContext(this.#options, doctor);
  }

  history(): Promise<{ revisions: HistoryEntry[] }> {
    return this.#call(history);
  }

  /** By default to the revision before the current. */
  revert(revision?: number, options?: ChangeOptions): Promise<ChangeResult> {
    return this.#call((context) => revert(context, revision, options));
  }

  /** Damage is part of the result, not a failure. */
  verify(ids: string[] = [], options?: { repair?: boolean; yes?: boolean }): Promise<Verification> {
    return this.#call((context) => verify(context, ids, options));
  }

  gc(options?: { dryRun?: boolean }): Promise<Collected> {
    return this.#call((context) => gc(context, options));
  }

  licenses(): Promise<ConsentRecord> {
    return this.#call(consentRecord);
  }

  listDevices(options?: { all?: boolean }): Promise<DeviceList> {
    return this.#call((context) => listDevices(context, options));
  }

  /** Gives the list at once and after every change, until `signal` aborts or the loop is left. */
  async *watchDevices(options: { all?: boolean; signal?: AbortSignal } = {}): AsyncGenerator<DeviceList> {
    const signals = [options.signal, this.#options.signal].filter((signal) => signal !== undefined);
    let context: Context | undefined;
    try {
      context = createContext({ ...this.#options, signal: AbortSignal.any(signals) });
      yield* watchDevices(context, options);
    } catch (error) {
      throw toSdkError(error);
    } finally {
      context?.home.close();
    }
  }

  /** Without a key, the default device. */
  device(key?: string): Promise<Device> {
    return this.#call((context) => getDevice(context, key));
  }

  /** `yes` allows running a UEI emulator. */
  importDevices(path: string, options?: { yes?: boolean }): Promise<ImportResult> {
    return this.#call((context) => importDevices(context, path, options));
  }

  setDeviceHidden(key: string, hidden: boolean): Promise<Device> {
    return this.#call((context) => setHidden(context, key, hidden));
  }

  setDefaultDevice(key: string): Promise<Device> {
    return this.#call((context) => setDefault(context, key));
  }

  editDevice(key: string, changes: Record<string, string>): Promise<Device> {
    return this.#call((context) => editDevice(context, key, changes));
  }

  duplicateDevice(key: string, options?: { name?: string }): Promise<Device> {
    return this.#call((context) => duplicateDevice(context, key, options));
  }

  deleteDevice(key: string): Promise<void> {
    return this.#call(async (context) => void (await deleteDevice(context, key)));
  }

  /** The command that starts a device's emulator. Run it without a shell. */
  launchCommand(key: string, args: string[] = []): Promise<Launch> {
    return this.#call((context) => launchCommand(context, key, args));
  }

  /** Of installed SDKs and added indexes, held against `device` or the default device. */
  templates(options?: { device?: string }): Promise<TemplateList> {
    return this.#call((context) => listTemplates(context, options));
  }

  /** The template's pages, with what is wrong with the answers so far. */
  projectForm(template: string, folder: string, options?: TemplateOptions): Promise<{ pages: FormPage[] }> {
    return this.#call((context) => projectForm(context, template, folder, options));
  }

  createProject(template: string, folder: string, options?: NewOptions): Promise<NewResult> {
    return this.#call((context) => createProject(context, template, folder, options));
  }

  updateProject(folder: string, options?: NewOptions & { template?: string }): Promise<NewResult> {
    return this.#call((context) => updateProject(context, folder, options));
  }

  snippet(name: string, options?: SnippetOptions): Promise<{ text: string; file: string | null }> {
    return this.#call((context) => snippet(context, name, options));
  }

  pack(manifests: string[], options: PackOptions): Promise<PackResult> {
    return this.#call((context) => pack(context, manifests, options));
  }

  /** Faults in the repository are findings, not failures. */
  check(url: string, options?: CheckOptions): Promise<CheckResult> {
    return this.#call((context) => check(context, url, options));
  }

  publish(folder: string, url: string): Promise<PublishResult> {
    return this.#call((context) => publish(context, folder, url));
  }

  withdraw(release: string, url: string, options?: { undo?: boolean }): Promise<void> {
    return this.#call(async (context) => void (await withdraw(context, release, url, options)));
  }

  register(hub: string, registration: Registration): Promise<void> {
    return this.#call(async (context) => void (await register(context, hub, registration)));
  }

  mirror(specs: string[], options: MirrorOptions): Promise<MirrorResult> {
    return this.#call((context) => mirror(context, specs, options));
  }

  async #call<Result>(work: (context: Context) => Result | Promise<Result>): Promise<Result> {
    try {
      return await withContext(this.#options, async (context) => {
        await recoverIfIdle(context);
        return work(context);
      });
    } catch (error) {
      throw toSdkError(error);
    }
  }
}
