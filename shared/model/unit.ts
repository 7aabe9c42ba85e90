import { compareText } from '../collections.js';
import type { Action, Template } from './action.js';
import type { ArtifactReference } from './artifact.js';
import type { License } from './license.js';
import type { Capability, Matcher, NamedMatcher, Requirement } from './requirement.js';
import { compareVersions, type Version } from './version.js';

/** What a listing needs. */
export interface UnitSummary {
  id: string;
  version: Version;
  name?: string;
  description?: string;
  /** The link for more; always http(s). */
  url?: string;
  vendor?: string;
  category?: string;
  /** Its format marks it as an SDK. */
  sdk?: true;
  /** Shown by default: an SDK, or what stands in for one in a repository without any. */
  listed?: true;
  /** Where this is false, the unit cannot be installed. */
  filter?: string;
  /** The units of other ids that this one succeeds. */
  replaces?: Matcher;
  /** Why the unit cannot be installed anywhere. */
  problem?: string;
}

/** Rewrites other units' requirements while it is installed. */
export interface Patch {
  /** It applies to a unit that fits all matchers of any one scope, or to every unit if there are none. */
  scopes: Matcher[][];
  changes: { from?: NamedMatcher; to?: Requirement }[];
}

/** Plain data: it is cached, and stored with each profile so that removal needs no repository. */
export interface Unit extends UnitSummary {
  /** No other version of this id may be installed beside it. */
  singleton: boolean;
  provides: Capability[];
  requires: Requirement[];
  /** Makes this a fragment, whose actions run for each unit that fits all of these, and never for itself. */
  hosts?: Matcher[];
  patch?: Patch;
  properties?: Record<string, string>;
  licenses: License[];
  artifacts: ArtifactReference[];
  install: Action[];
  /** Runs after the `install` actions of all units in the folder. */
  configure: Action[];
  uninstall: Action[];
  /** Where in the SDK's folder its `sdkctl-extension.json` is, if not at the top. */
  extension?: string;
  /** What the unit adds to a shell: folders for `PATH`, and variables. */
  shell?: { bin: string[]; variables: Record<string, Template> };
}

type Identified = Pick<UnitSummary, 'id' | 'version'>;

export function unitLabel({ id, version }: Identified): string {
  return `${id} ${version.text}`;
}

export function unitKey({ id, version }: Identified): string {
  return `${id}\n${version.key}`;
}

/** By id, then newest first. */
export function compareUnits(a: Identified, b: Identified): number {
  return compareText(a.id, b.id) || compareVersions(b.version, a.version);
}
