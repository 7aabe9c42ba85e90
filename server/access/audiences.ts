/** Works out, from a repository's units, which permission levels see each unit and artifact, and what is withdrawn. */
import { append, remember } from '../../shared/collections.js';
import type { UnitIndex } from '../../shared/formats/format.js';
import { artifactKeyOf, formatArtifactKey, isTrue, PROPERTY } from '../../shared/formats/p2/names.js';
import { matches, namesIn } from '../../shared/model/requirement.js';
import type { Unit } from '../../shared/model/unit.js';
import { child, childrenNamed } from '../../shared/xml/element.js';
import { parseXml } from '../../shared/xml/read.js';
import type { Flag, WithdrawalRow } from '../storage/tables.js';

export type Release = Pick<WithdrawalRow, 'id' | 'version_key'>;

/** An audience is this, or a list of levels of which any one is enough. */
export const EVERYONE = '';

/** In hex, since `like` gives some characters a meaning and SQLite ignores their case. */
const encodeLevel = (level: string): string => `<${Buffer.from(level).toString('hex')}>`;

export function levelPattern(level: string): string {
  return `%${encodeLevel(level)}%`;
}

function audienceOf(levels: Set<string> | undefined): string {
  return !levels || levels.has(EVERYONE) ? EVERYONE : [...levels].map(encodeLevel).sort().join('');
}

export function isWider(audience: string, than: string): boolean {
  if (than === EVERYONE) return false;
  return audience === EVERYONE || audience.split(/(?=<)/).some((level) => !than.includes(level));
}

/** Read from the record, since the model drops the artifacts of a unit without a touchpoint. */
function artifactKeysIn(record: string): string[] {
  const artifacts = childrenNamed(child(parseXml(record, 'A unit record'), 'artifacts'), 'artifact');
  return artifacts.map((artifact) => formatArtifactKey(artifactKeyOf(artifact)));
}

export interface Audiences {
  ofUnit(unit: Unit): { audience: string; withdrawn: Flag };
  ofArtifact(key: string): string;
}

const levelOf = (unit: Unit): string => unit.properties?.[PROPERTY.level]?.trim() ?? EVERYONE;

export function decideAudiences({ units, records }: UnitIndex, withdrawals: Release[]): Audiences {
  if (withdrawals.length === 0 && !units.some(levelOf))
    return { ofUnit: () => ({ audience: EVERYONE, withdrawn: 0 }), ofArtifact: () => EVERYONE };

  const releases = new Set(withdrawals.map(({ id, version_key }) => `${id}\n${version_key}`));
  const isWithdrawn = ({ id, version, properties }: Unit): boolean =>
    [id, properties?.[PROPERTY.root]].some((root) => root && releases.has(`${root}\n${version.key}`));
  const requiredBy = requirementGraph(units);
  // These say for themselves who sees them. The others follow whatever requires them.
  const declaring = new Set(units.filter((unit) => unit.sdk || levelOf(unit) || isWithdrawn(unit)));
  const spread = (roots: Unit[]): Map<Unit, Set<string>> =>
    spreadLevels(roots, (unit) => requiredBy(unit).filter((each) => !declaring.has(each)));
  const reached = spread([...declaring]);
  const roots = [...declaring, ...units.filter((unit) => !reached.has(unit))];
  // Those who have a withdrawn release keep their access to its files.
  const [ever, offered] = [spread(roots), spread(roots.filter((unit) => !isWithdrawn(unit)))];

  const artifactLevels = new Map<string, Set<string>>();
  for (const [unit, levels] of ever) {
    const record = records?.get(unit);
    for (const key of record ? artifactKeysIn(record) : [])
      for (const level of levels) remember(artifactLevels, key, () => new Set()).add(level);
  }

  /** A category names its members, so one without a level shows only with one of them. */
  const standsFor = (unit: Unit): Unit[] => {
    const isPlainCategory = isTrue(unit.properties?.[PROPERTY.category]) && !reached.has(unit);
    return isPlainCategory && requiredBy(unit).length > 0 ? requiredBy(unit) : [unit];
  };
  return {
    ofUnit(unit) {
      const levelsIn = (known: Map<Unit, Set<string>>): Set<string> =>
        new Set(standsFor(unit).flatMap((each) => [...(known.get(each) ?? [])]));
      const levels = levelsIn(offered);
      return levels.size > 0
        ? { audience: audienceOf(levels), withdrawn: 0 }
        : { audience: audienceOf(levelsIn(ever)), withdrawn: 1 };
    },
    ofArtifact: (key) => audienceOf(artifactLevels.get(key)),
  };
}

function spreadLevels(roots: Unit[], next: (unit: Unit) => Unit[]): Map<Unit, Set<string>> {
  const levels = new Map<Unit, Set<string>>();
  const waiting = roots.map((unit) => ({ unit, level: levelOf(unit) }));
  for (const { unit, level } of waiting) {
    const known = remember(levels, unit, () => new Set());
    if (known.has(level)) continue;
    known.add(level);
    for (const each of next(unit)) waiting.push({ unit: each, level });
  }
  return levels;
}

/** Gives the units that a unit may bring in, on any platform. */
function requirementGraph(units: Unit[]): (unit: Unit) => Unit[] {
  const byCapability = new Map<string, Unit[]>();
  for (const unit of units) for (const { name } of unit.provides) append(byCapability, name, unit);
  const known = new Map<Unit, Unit[]>();
  return (unit) =>
    remember(known, unit, () =>
      unit.requires.flatMap((requirement) => {
        if (requirement.mode === 'conflict') return [];
        const names =
          'name' in requirement
            ? [requirement.name]
            : 'condition' in requirement
              ? namesIn(requirement.condition)
              : undefined;
        const candidates = names?.flatMap((name) => byCapability.get(name) ?? []) ?? units;
        return candidates.filter((candidate) => matches(requirement, candidate));
      }),
    );
}
