/** `sdkctl/extension`: the types for what an SDK contributes. docs/extensions.md shows them in use. */

type MaybePromise<Value> = Value | Promise<Value>;

/** `sdkctl-extension.json`. Every key is optional, and paths are relative to the file. */
export interface ExtensionManifest {
  sdkProviders?: ModuleDeclaration[];
  /** Devices that need no code. */
  devices?: DeviceDescription[];
  importers?: ModuleDeclaration[];
  templates?: string[];
}

export interface ModuleDeclaration {
  id: string;
  name?: string;
  /** An ES module inside the SDK's folder. Its default export is the provider or importer. */
  module: string;
}

export interface Screen {
  /** In pixels. */
  width: number;
  height: number;
  bitDepth?: number;
  color?: boolean;
  touch?: boolean;
  /** In dots per inch. */
  density?: number;
}

/** Started without a shell. The user's arguments follow `args`. */
export interface Launch {
  /** Relative to the SDK's folder, absolute, or a bare name on `PATH`. */
  program: string;
  args?: string[];
  /** By default the user's working folder. */
  cwd?: string;
  env?: Record<string, string>;
}

export interface DeviceDescription {
  /** Keep it the same across versions: the user's choices hang on it. */
  id: string;
  name: string;
  description?: string;
  screen?: Screen;
  /** Such as `MIDP-2.1`. */
  apis?: string[];
  /** Files to build against. */
  libraries?: string[];
  properties?: Record<string, string | number | boolean>;
  launch?: Launch;
  allowsEdit?: boolean;
  allowsDuplicate?: boolean;
  allowsDelete?: boolean;
}

export interface ProvidedSdk {
  id: string;
  name: string;
  getDevices(): MaybePromise<DeviceDescription[]>;
}

export interface ExtensionContext {
  /** The SDK's folder. An update replaces it, so do not write there. */
  folder: string;
  /** The module's own, to persist in. It survives updates. */
  dataFolder: string;
}

export interface DeviceRequest extends ExtensionContext {
  sdkId: string;
  deviceId: string;
}

/** Each call runs in a new process. To refuse a request, throw an error whose message gives the reason. */
export interface SdkProvider {
  getSdks(context: ExtensionContext): MaybePromise<ProvidedSdk[]>;
  /** `changes` holds the pairs of `devices edit --set`, as typed. */
  editDevice?(request: DeviceRequest & { changes: Record<string, string> }): MaybePromise<void>;
  duplicateDevice?(request: DeviceRequest & { name: string }): MaybePromise<void>;
  deleteDevice?(request: DeviceRequest): MaybePromise<void>;
  /** Sets up a watch and returns. Call `changed` whenever the devices change; the process is ended when no one listens. */
  watch?(context: ExtensionContext, changed: () => void): MaybePromise<unknown>;
}

export interface DeviceImporter {
  /** `path` is the file or folder that the user named. Return nothing if it is not in your format. */
  importDevices(request: ExtensionContext & { path: string }): MaybePromise<ProvidedSdk[] | undefined>;
}
