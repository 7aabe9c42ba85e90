import type { Launch, Screen } from '../extension.js';

/** What is known about a device, wherever it comes from. */
export interface DeviceFacts {
  id: string;
  name: string;
  description: string;
  screen: Screen | null;
  apis: string[];
  libraries: string[];
  properties: Record<string, string>;
  /** `$NAME` at the start of the program is a variable, looked up at launch. */
  launch: Launch | null;
}

export interface Device extends DeviceFacts {
  /** Stays the same across updates. Commands take any part of it that is unique. */
  key: string;
  /** The name of the SDK under which it is shown. */
  sdk: string;
  origin: 'provider' | 'manual';
  hidden: boolean;
  default: boolean;
  allowsDelete: boolean;
  allowsDuplicate: boolean;
  allowsEdit: boolean;
}

export interface DeviceList {
  devices: Device[];
  /** How many were left out for being hidden. */
  hidden: number;
  /** Providers that failed or misbehaved. */
  warnings: string[];
}

export interface ImportResult {
  /** As they now stand in the registry. */
  devices: Device[];
  added: number;
  updated: number;
  /** No longer in the file that they came from. */
  removed: number;
}
