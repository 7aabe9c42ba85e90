/** The solver's interface. It is pure: no files, no network, no knowledge of any format. */
import type { Environment } from '../../shared/model/platform.js';
import type { Matcher, Requirement } from '../../shared/model/requirement.js';
import type { Unit } from '../../shared/model/unit.js';

/** One provider's copy of a unit. Candidates are compared by identity. */
export interface Candidate {
  unit: Unit;
  /** The provider's URL. */
  provider: string;
}

/** Of a package that another tool installed. Any provider may succeed it. */
export const NO_PROVIDER = '';

export interface Pool {
  /** Every copy that fits, for any platform, in the order of the sources. */
  matching(matcher: Matcher): Candidate[];
  withId(id: string): Candidate[];
  readonly hasSeveralProviders: boolean;
}

export interface Root {
  id: string;
  /** One of these must be installed; the first is the most wanted. */
  choices: Candidate[];
  /** `installed` roots were asked for by an earlier command; a `newer` one is tried only to say why it was passed over. */
  origin: 'asked' | 'installed' | 'newer';
}

export interface Problem {
  pool: Pool;
  environment: Environment;
  roots: Root[];
  installed: Candidate[];
  /** Ids of installed units that should move to their newest version. */
  upgrade?: string[];
  /** Ids that may not be in the result. */
  forbidden?: string[];
}

/** A requirement in force, with the chosen units that meet it. */
export interface Need {
  requirement: Requirement;
  matches: Candidate[];
}

export interface Solution {
  /** Every chosen unit, sorted, with what it needs. */
  needs: Map<Candidate, Need[]>;
  /** The choice for each of the problem's roots, in their order. */
  roots: Candidate[];
  /** False if the search ran out of steps while improving a valid answer. */
  optimal: boolean;
}
