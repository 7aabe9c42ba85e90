/** For an ecosystem whose own tools dictate where packages lie. A unit's `place` is its folder in such a root. */
import type { License } from '../model/license.js';
import type { Unit } from '../model/unit.js';

export interface PlacedPackage {
  unit: Unit;
  /** Its verified download, if the cache still has it. */
  archive?: string;
}

/** A device in the form of `sdkctl-extension.json`, which is checked like one. */
export interface PackageDevice {
  id: string;
  name: string;
  description?: string;
  screen?: { width: number; height: number; density?: number; touch?: boolean };
  apis?: string[];
  properties?: Record<string, string>;
}

export interface RootLayout {
  /**
   * The packages in a root, whoever put them there, each with the `place` where it was found. They have the ids,
   * versions, capabilities and requirements that an index would give them, and no artifacts or actions.
   */
  scan(root: string, warn: (message: string) => void): Promise<Unit[]>;
  /** The files that the ecosystem's tools expect in a package beside its archive's. `needs` are the units that it uses. */
  manifests?(unit: Unit, needs: Unit[]): Record<string, string>;
  /** Whether the ecosystem's own record in this root holds the license as accepted. */
  hasAccepted?(root: string, license: License): boolean;
  /** Brings the root's own records up to date after a commit. After a crash it runs again, so it must be repeatable. */
  record?(root: string, arrived: PlacedPackage[], left: Unit[]): Promise<void>;
  /** The files, by their names in the root, that `record` wrote for these units and no one changed since. */
  ownRecords?(root: string, units: Unit[]): string[];
  /** The places of the other versions in a root that the ecosystem's tools would use in place of this one. */
  preferredTo?(root: string, installed: Pick<Unit, 'id' | 'version'> & { place: string }): string[];
  /** Of an installed package. It runs no vendor's code. */
  devices(folder: string, unit: Unit, os: string, warn: (message: string) => void): Promise<PackageDevice[]>;
}
