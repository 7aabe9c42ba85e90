/** Works out each variable's value from what was given, and from defaults that follow other values. */
import { messageOf, SdkError } from '../../../shared/errors.js';
import { listSome, quoteForShell } from '../../../shared/text/wording.js';
import { fillBraces, holds } from './expression.js';
import type { Lookup, Template, Value, Values, Variable } from './model.js';
import { matchesWhole, replaceMatches } from './patterns.js';

/** As typed: a boolean is `true` or `false`. */
export type Answers = Record<string, string>;

export class Answering {
  private readonly byName: Map<string, Variable>;
  private readonly known = new Map<string, Value | undefined>();
  private readonly pending: string[] = [];

  /** `facts` are `project.*`, `sdk.*` and `device.*`. */
  constructor(
    readonly template: Template,
    readonly answers: Answers,
    private readonly facts: Values,
  ) {
    this.byName = new Map(template.variables.map((variable) => [variable.name, variable]));
  }

  readonly lookup: Lookup = (name) => {
    const variable = this.byName.get(name);
    if (!variable) return this.facts.get(name);
    if (this.pending.includes(name))
      throw new SyntaxError(`its variables depend on each other: ${[...this.pending, name].join(' -> ')}`);
    if (!this.known.has(name)) {
      this.pending.push(name);
      this.known.set(name, this.compute(variable));
      this.pending.pop();
    }
    return this.known.get(name);
  };

  with(name: string, answer: string): Answering {
    return new Answering(this.template, { ...this.answers, [name]: answer }, this.facts);
  }

  applies({ when }: Variable): boolean {
    return holds(when, this.lookup);
  }

  /** What is wrong with a variable's value, if anything. */
  objection(variable: Variable): string | undefined {
    const { name, type, choices = [], pattern, required } = variable;
    if (!this.applies(variable)) return undefined;
    const [answer, value] = [this.answerTo(name), this.lookup(name)];
    if (variable.derive && answer !== undefined) return `follows from ${variable.derive.source}, and cannot be set`;
    if (type === 'boolean')
      return answer === undefined || toFlag(answer) !== undefined
        ? undefined
        : `must be true or false, not "${answer}"`;
    if (value === undefined || String(value).trim() === '') return required ? 'is required' : undefined;
    if (type === 'choice' && !choices.some((choice) => choice.value === value)) {
      return `must be ${listSome(
        choices.map((choice) => choice.value),
        12,
        'or',
      )}, not "${value}"`;
    }
    return pattern && !matchesWhole(pattern.source, String(value))
      ? `must ${pattern.meaning ? `be ${pattern.meaning}` : `match ${pattern.source}`}, not "${value}"`
      : undefined;
  }

  /** Throws one error that lists every missing or bad answer. */
  check(): void {
    const objections = blaming(this.template.id, () =>
      this.template.variables.flatMap((variable) => {
        const objection = this.objection(variable);
        return objection ? [{ variable, objection }] : [];
      }),
    );
    if (objections.length === 0) return;
    throw new SdkError('BAD_USAGE', `${this.template.name} needs other answers`, {
      details: objections.map(
        ({ variable: { name, label }, objection }) => `${name}${label === name ? '' : ` (${label})`} ${objection}`,
      ),
      hint: `Give them with ${objections.map(({ variable }) => `--set ${quoteForShell(variable.name)}=…`).join(' ')}, or with --answers FILE.`,
    });
  }

  private answerTo(name: string): string | undefined {
    return Object.hasOwn(this.answers, name) ? this.answers[name] : undefined;
  }

  private compute(variable: Variable): Value | undefined {
    const { name, type, derive } = variable;
    if (derive) return replaceMatches(derive.regex, derive.replacement, String(this.lookup(derive.source) ?? ''));
    const applies = this.applies(variable);
    const value = (applies ? this.answerTo(name) : undefined) ?? this.defaultOf(variable);
    if (type === 'boolean') return applies && (toFlag(String(value)) ?? false);
    if (type === 'loose') return value === 'true' || value === 'false' ? value === 'true' : value;
    return String(value ?? (type === 'choice' && !variable.required ? (variable.choices?.[0]?.value ?? '') : ''));
  }

  private defaultOf({ default: given, type }: Variable): Value | undefined {
    if (typeof given === 'function') return given(this.lookup);
    return typeof given === 'string'
      ? fillBraces(given, this.lookup)
      : (given ?? (type === 'project' ? this.facts.get('project.name') : undefined));
  }
}

function toFlag(text: string): boolean | undefined {
  return /^(true|yes|on|y|1)$/i.test(text.trim())
    ? true
    : /^(false|no|off|n|0)$/i.test(text.trim())
      ? false
      : undefined;
}

/** Turns a `SyntaxError` in a template's text into an error that names the file. */
export function blaming<Result>(source: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const message = /^line \d+: /.test(error.message)
      ? `${source}:${error.message.slice('line '.length)}`
      : `${source}: ${messageOf(error)}`;
    throw new SdkError('BAD_INPUT', message, {
      hint: 'Nothing was written. Correct the template, or tell its author.',
    });
  }
}
