/** The subset of p2's query language that `match` attributes use in practice. Anything else throws a `SyntaxError`. */
import { escapeFilterValue, parseFilter } from '../../../model/filter.js';
import { exactly, type VersionRange } from '../../../model/range.js';
import { UNIT_NAMESPACE, type Condition } from '../../../model/requirement.js';
import { Scanner } from '../../../model/scanner.js';
import { IU_NAMESPACE } from '../names.js';
import { parseRange, parseVersion } from '../versions/version.js';

type Literal = { kind: 'text' | 'pattern' | 'range' | 'filter'; text: string };
type Member = { kind: 'member'; name: 'name' | 'namespace' | 'version' | 'properties'; key?: string };
type Operand = Literal | Member | { kind: 'condition'; condition: Condition };

const MIRRORED: Record<string, string> = { '<': '>', '>': '<', '<=': '>=', '>=': '<=' };

export function toNamespace(name: string): string {
  // A repository's own namespace of the model's name must stay apart from it.
  return name === IU_NAMESPACE ? UNIT_NAMESPACE : name === UNIT_NAMESPACE ? `p2:${name}` : name;
}

export function parseMatch(match: string, parameterList = '[]'): Condition {
  const scanner = new Scanner(match, 'match expression');
  const condition = new ExpressionReader(scanner, readParameters(parameterList)).readOr();
  scanner.skipSpace().expectEnd();
  return condition;
}

function readParameters(text: string): Literal[] {
  const scanner = new Scanner(text, 'parameter list');
  const parameters: Literal[] = [];
  scanner.skipSpace().expect('[');
  while (!scanner.skipSpace().take(']')) {
    if (parameters.length > 0) scanner.expect(',');
    parameters.push(readLiteral(scanner.skipSpace(), []) ?? scanner.fail('expected a value'));
  }
  return parameters;
}

function readLiteral(scanner: Scanner, parameters: Literal[]): Literal | undefined {
  const token = scanner.match(/'[^']*'|"[^"]*"|\/[^/]*\/|\$\d+|\d+|(version|range|filter)\s*\(/y);
  if (!token) return undefined;
  if (token.startsWith('$')) return parameters.at(Number(token.slice(1))) ?? scanner.fail(`${token} has no value`);
  if (/^\d/.test(token)) return { kind: 'text', text: token };
  if (/^['"/]/.test(token)) return { kind: token.startsWith('/') ? 'pattern' : 'text', text: token.slice(1, -1) };
  const { text } =
    scanner.nested(() => readLiteral(scanner.skipSpace(), parameters)) ?? scanner.fail('expected a value');
  scanner.skipSpace().expect(')');
  return { kind: token.startsWith('range') ? 'range' : token.startsWith('filter') ? 'filter' : 'text', text };
}

class ExpressionReader {
  /** The variable of the enclosing `exists` or `all`. */
  private variable: string | undefined;

  constructor(
    private readonly scanner: Scanner,
    private readonly parameters: Literal[],
  ) {}

  readOr(): Condition {
    const any = this.readList('||', () => {
      const all = this.readList('&&', () => this.readComparison());
      return all.length === 1 ? all[0] : { all };
    });
    return any.length === 1 ? any[0] : { any };
  }

  private readList(separator: string, read: () => Condition): Condition[] {
    const parts = [read()];
    while (this.scanner.skipSpace().take(separator)) parts.push(read());
    return parts;
  }

  private readComparison(): Condition {
    const left = this.readOperand();
    const operator = this.scanner.skipSpace().match(/[=!~<>]=|[<>]/y);
    if (!operator) return this.asCondition(left);
    const right = this.readOperand();
    const [member, literal, relation] =
      left.kind === 'member' ? [left, right, operator] : [right, left, MIRRORED[operator] ?? operator];
    if (member.kind !== 'member' || !('text' in literal)) this.unsupported();
    const condition = this.compare(member, relation === '!=' ? '==' : relation, literal);
    return relation === '!=' ? { not: condition } : condition;
  }

  private compare({ name, key }: Member, operator: string, { kind, text }: Literal): Condition {
    const isPattern = operator === '~=' && kind === 'pattern';
    if (name === 'version') return { version: operator === '~=' ? parseRange(text) : rangeFor(operator, text) };
    if (name === 'properties' && key === undefined && operator === '~=' && kind === 'filter')
      return checkedFilter(text);
    if (operator !== '==' && !isPattern) this.unsupported();
    if (name === 'properties') {
      if (key === undefined) this.unsupported();
      return checkedFilter(`(${key}=${isPattern ? text.replace(/[\\()]/g, '\\$&') : escapeFilterValue(text)})`);
    }
    return isPattern
      ? { field: name, like: text }
      : { field: name, equals: name === 'namespace' ? toNamespace(text) : text };
  }

  private readOperand(): Operand {
    const { scanner } = this;
    const wrap = (condition: Condition): Operand => ({ kind: 'condition', condition });
    if (scanner.skipSpace().take('!')) return wrap({ not: this.asCondition(scanner.nested(() => this.readOperand())) });
    if (scanner.take('(')) return wrap(this.readToParenthesis());
    const truth = scanner.match(/(true|false)\b/y);
    if (truth) return wrap(truth === 'true' ? { all: [] } : { any: [] });
    const quantifier = scanner.match(/(this\.)?providedCapabilities\s*\.\s*(exists|all)\s*\(/y);
    if (quantifier) return wrap(this.readQuantified(quantifier.includes('exists')));
    return readLiteral(scanner, this.parameters) ?? this.readMember();
  }

  private readQuantified(exists: boolean): Condition {
    if (this.variable) this.unsupported();
    this.variable = this.scanner.skipSpace().match(/\w+/y) ?? this.unsupported();
    this.scanner.skipSpace().expect('|');
    const body = this.readToParenthesis();
    this.variable = undefined;
    return exists ? { someCapability: body } : { not: { someCapability: { not: body } } };
  }

  private readToParenthesis(): Condition {
    const condition = this.scanner.nested(() => this.readOr());
    this.scanner.skipSpace().expect(')');
    return condition;
  }

  private readMember(): Member {
    const { scanner, variable } = this;
    if (variable && !scanner.take(`${variable}.`)) this.unsupported();
    if (!variable) scanner.take('this.');
    const name =
      scanner.match(variable ? /(name|namespace|version|properties)\b/y : /(id|version|properties)\b/y) ??
      this.unsupported();
    if (name !== 'properties' || !scanner.take('['))
      return { kind: 'member', name: name === 'id' ? 'name' : (name as Member['name']) };
    const key = readLiteral(scanner.skipSpace(), this.parameters)?.text ?? this.unsupported();
    scanner.skipSpace().expect(']');
    return { kind: 'member', name, key };
  }

  private asCondition(operand: Operand): Condition {
    return operand.kind === 'condition' ? operand.condition : this.unsupported();
  }

  private unsupported(): never {
    return this.scanner.fail('sdkctl does not support what stands');
  }
}

function checkedFilter(filter: string): Condition {
  parseFilter(filter);
  return { filter };
}

function rangeFor(operator: string, text: string): VersionRange {
  const version = parseVersion(text);
  if (operator === '==') return exactly(version);
  if (operator.startsWith('>')) return { min: version, excludesMin: operator === '>' || undefined };
  return { max: version, includesMax: operator === '<=' || undefined };
}
