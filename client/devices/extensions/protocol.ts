/** What passes between sdkctl and the process that runs a vendor's module. */

export interface HostRequest {
  file: string;
  method: 'getSdks' | 'importDevices' | 'editDevice' | 'duplicateDevice' | 'deleteDevice' | 'watch';
  argument: object;
}

export type HostMessage =
  | { type: 'result'; value?: unknown }
  /** The method threw. */
  | { type: 'refusal'; message: string }
  /** The module cannot be loaded, or broke outside the call. */
  | { type: 'failure'; message: string }
  | { type: 'unsupported' }
  | { type: 'changed' };
