/** Writes a condition as a match expression. Its texts become parameters, so that none is read as syntax. */
import type { VersionRange } from '../../../model/range.js';
import { UNIT_NAMESPACE, type Condition } from '../../../model/requirement.js';
import { IU_NAMESPACE } from '../names.js';
import { strictFilter, strictVersion } from './strict-text.js';

export function writeMatch(condition: Condition): { match: string; matchParameters?: string } {
  const parameters: string[] = [];
  const parameter = (literal: string): string => `$${parameters.push(literal) - 1}`;
  const joined = (parts: string[], operator: string, whenEmpty: string): string =>
    parts.length > 1 ? `(${parts.join(` ${operator} `)})` : (parts[0] ?? whenEmpty);

  const writeBounds = ({ min, max, excludesMin, includesMax }: VersionRange, member: string): string[] => {
    const bounds = [[min, excludesMin ? '>' : '>='] as const, [max, includesMax ? '<=' : '<'] as const];
    const compared = min && min.key === max?.key ? [[min, '=='] as const] : bounds;
    return compared.flatMap(([version, operator]) =>
      version ? [`${member} ${operator} ${parameter(`version(${quote(strictVersion(version))})`)}`] : [],
    );
  };

  /** `of` is empty for the unit, and names the variable for one of its capabilities. */
  const write = (part: Condition, of: string): string => {
    const each = (parts: Condition[]): string[] => parts.map((inner) => write(inner, of));
    if ('all' in part) return joined(each(part.all), '&&', 'true');
    if ('any' in part) return joined(each(part.any), '||', 'false');
    if ('not' in part) return `!(${write(part.not, of)})`;
    if ('someCapability' in part) return `providedCapabilities.exists(x | ${write(part.someCapability, 'x.')})`;
    if ('version' in part) return joined(writeBounds(part.version, `${of}version`), '&&', 'true');
    if ('filter' in part) return `${of}properties ~= ${parameter(`filter(${quote(strictFilter(part.filter))})`)}`;
    const member = of ? of + part.field : 'id';
    if (part.like !== undefined) return `${member} ~= ${quote(part.like, '/')}`;
    return `${member} == ${parameter(quote(part.field === 'namespace' ? toP2Namespace(part.equals!) : part.equals!))}`;
  };

  const match = write(condition, '');
  // p2 cannot read an empty list.
  return { match, matchParameters: parameters.length > 0 ? `[${parameters.join(', ')}]` : undefined };
}

function toP2Namespace(name: string): string {
  return name === UNIT_NAMESPACE ? IU_NAMESPACE : name === `p2:${UNIT_NAMESPACE}` ? UNIT_NAMESPACE : name;
}

/** p2 and sdkctl read a backslash differently, so a text with one has no safe form. */
export function quote(text: string, mark = text.includes("'") ? '"' : "'"): string {
  if (!text.includes(mark) && !text.includes('\\')) return mark + text + mark;
  throw new SyntaxError(`${text} cannot stand in a match expression`);
}
