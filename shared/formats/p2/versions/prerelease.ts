/**
 * An OSGi qualifier sorts above its release, so a semver pre-release becomes a raw vector instead: the three numbers,
 * the minimum, then `0.N` for each numeric part and `1.'text'` for each other. That keeps semver's order in p2 too.
 */
import { MINIMUM, type Vector } from '../../../model/version.js';

export function prereleaseVector(numbers: number[], parts: readonly (string | number)[]): Vector {
  return { segments: [...numbers, MINIMUM, ...parts.flatMap((part) => [typeof part === 'number' ? 0 : 1, part])] };
}

/** The semver text of a vector in that form. */
export function prereleaseText({ segments, pad }: Vector): string | undefined {
  const [numbers, marker, tagged] = [segments.slice(0, 3), segments.at(3), segments.slice(4)];
  const isMarked = typeof marker === 'object' && 'bound' in marker && marker.bound === 'minimum';
  if (pad !== undefined || !isMarked || tagged.length === 0 || !numbers.every(isCount)) return undefined;
  const parts: (string | number)[] = [];
  for (let index = 0; index < tagged.length; index += 2) {
    const [tag, part] = [tagged[index], tagged[index + 1]];
    if (tag === 0 && isCount(part)) parts.push(part);
    else if (tag === 1 && typeof part === 'string' && /^\d*[a-z-][a-z\d-]*$/i.test(part)) parts.push(part);
    else return undefined;
  }
  return `${numbers.join('.')}-${parts.join('.')}`;
}

function isCount(segment: unknown): segment is number {
  return typeof segment === 'number' && segment >= 0;
}
