/** An audience says who sees a unit or an artifact: everyone, or the holders of any one of some permission levels. */
import { unique } from '../../shared/collections.js';
import { PROPERTY } from '../../shared/formats/p2/names.js';
import type { Unit } from '../../shared/model/unit.js';

export const EVERYONE = '';

/** In hex, since `like` gives some characters a meaning and SQLite ignores their case. */
export function audienceOfLevel(level: string): string {
  return level ? `<${Buffer.from(level).toString('hex')}>` : EVERYONE;
}

export function levelPattern(level: string): string {
  return `%${audienceOfLevel(level)}%`;
}

/** What the unit's own `level` says. */
export function declaredAudience(unit: Unit): string {
  return audienceOfLevel(unit.properties?.[PROPERTY.level]?.trim() ?? '');
}

/** One audience for each of its levels. */
export function splitAudience(audience: string): string[] {
  return audience === EVERYONE ? [EVERYONE] : audience.split(/(?=<)/);
}

/** Without any, it is everyone. */
export function joinAudiences(audiences: Iterable<string>): string {
  const levels = unique([...audiences].flatMap(splitAudience));
  return levels.includes(EVERYONE) ? EVERYONE : levels.sort().join('');
}

/** Someone is in `audience` and not in `than`. */
export function isWider(audience: string, than: string): boolean {
  if (than === EVERYONE) return false;
  return audience === EVERYONE || splitAudience(audience).some((level) => !than.includes(level));
}
