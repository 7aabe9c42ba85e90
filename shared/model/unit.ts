import { compareText } from '../collections.js';
import type { Action, Template } from './action.js';
import type { ArtifactReference } from './artifact.js';
import type { License } from './license.js';
import type { Capability, Matcher, NamedMatcher, Requirement } from './requirement.js';
import { compareVersions, type Version } from './version.js';
import { escapeFilterValue, filterHolds } from './filter.js';
import { platformOf, type Environment } from './platform.js';
import { SdkError } from '../errors.js';

/** Each admits those before it. */
export const CHANNELS = ['stable', 'beta', 'dev', 'canary'] as const;
export type Channel = (typeof CHANNELS)[number];

export function toChannel(name: string): Channel {
  const channel = CHANNELS.find((each) => each === name);
  if (channel) return channel;
  throw new SdkError('BAD_USAGE', `"${name}" is not a channel`, { hint: `The channels are ${CHANNELS.join(', ')}.` });
}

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
  /** It can be installed, but its vendor advises against that. The text follows its name: `is obsolete`. */
  deprecated?: string;
  /** Seen only by those who choose this channel or a later one. The default is stable. */
  channel?: Channel;
  /** A name space that has one owner. Other providers' units in it are ignored. */
  scope?: string;
  /** This only stands for the versions of its id, which `readDetails` finds at this address. */
  details?: string;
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
  /** Its folder in its format's root, with forward slashes. Such a unit is an SDK, and has no parts. */
  place?: string;
  /** Only its archive tells its licenses and requirements for certain; see `unseal`. */
  sealed?: true;
  /** The names of the boards and chips that it is for, as far as its index says. */
  devices?: string[];
  /** What its format must remember to write it out again. No one else reads it. Lockfiles hold it, so keep it small. */
  native?: string;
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

/** What a unit asks for, with what it makes others ask for if it is a patch. */
export function requirementsBroughtBy({ requires, patch }: Unit): Requirement[] {
  return [...requires, ...(patch?.changes.flatMap(({ to }) => to ?? []) ?? [])];
}

/** Names one provider's copy of a unit. */
export function copyKey({ unit, provider }: { unit: Identified; provider: string }): string {
  return `${unitKey(unit)}\n${provider}`;
}

/** By id, then newest first. */
export function compareUnits(a: Identified, b: Identified): number {
  return compareText(a.id, b.id) || compareVersions(b.version, a.version);
}

/** Leaves out the artifacts and programs that are for other platforms. */
export function narrowedTo(environment: Environment, unit: Unit): Unit {
  const fits = (item: object): boolean => !('filter' in item) || filterHolds(item.filter as string, environment);
  const { artifacts, install, uninstall } = unit;
  if ([artifacts, install, uninstall].every((items) => items.every(fits))) return unit;
  const { os, arch } = platformOf(environment);
  return {
    ...unit,
    filter: `(&(osgi.os=${escapeFilterValue(os)})(osgi.arch=${escapeFilterValue(arch)}))`,
    artifacts: artifacts.filter(fits),
    install: install.filter(fits),
    uninstall: uninstall.filter(fits),
  };
}
