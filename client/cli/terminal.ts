/** Results go to standard output; progress, notes and warnings go to standard error. */
import { cleanText, renderLines, styled, toJson, type Line, type Screen } from '../../shared/cli/terminal-text.js';
import type { Variables } from '../../shared/net/network.js';
import type { ClientEvent, PlanSummary } from '../events.js';
import { Progress } from './render/progress.js';

interface Streams {
  stdin: { isTTY?: boolean };
  stdout: Screen;
  stderr: Screen;
  env: Variables;
}

export class Terminal {
  readonly progress: Progress;
  private lastNote = '';
  /** Set by the commands that show a plan before they act. */
  onPlan: ((plan: PlanSummary) => void) | undefined;

  constructor(
    private readonly streams: Streams,
    readonly json: boolean,
  ) {
    this.progress = new Progress(streams.stderr, streams.env);
  }

  get canAsk(): boolean {
    return !this.json && this.streams.stderr.isTTY === true && this.streams.stdin.isTTY === true;
  }

  /** Undefined in a pipe, where nothing is cut to fit. */
  get width(): number | undefined {
    return (this.streams.stdout.isTTY && this.streams.stdout.columns) || undefined;
  }

  /** Prints a command's result, as JSON or as lines. */
  show<Result extends object>(result: Result, render: (result: Result) => Line[]): void {
    const { stdout, env } = this.streams;
    this.clearProgress();
    stdout.write(this.json ? `${toJson(result)}\n` : renderLines(render(result), stdout, env));
  }

  /** For a result that is a file's text, with its tabs and trailing blanks. */
  showText(text: string): void {
    this.streams.stdout.write(text.endsWith('\n') ? text : `${text}\n`);
  }

  /** For a command that goes on printing results: each is one line of JSON, or lines with a blank one after them. */
  showNext<Result extends object>(result: Result, render: (result: Result) => Line[]): void {
    const { stdout, env } = this.streams;
    stdout.write(`${this.json ? toJson(result, 0) : renderLines(render(result), stdout, env)}\n`);
  }

  tell(lines: Line[]): void {
    const { stderr, env } = this.streams;
    this.clearProgress();
    stderr.write(renderLines(lines, stderr, env));
  }

  note(message: string, kind: 'note' | 'warning' = 'note'): void {
    if (message === this.lastNote) return;
    this.lastNote = message;
    const [first, ...rest] = cleanText(message).split('\n');
    // Indented, so that text from a repository cannot pass for a line of ours.
    this.tell([
      [styled(kind === 'note' ? 'cyan' : 'yellow', kind), `: ${first}`],
      ...rest.map((line) => `  ${line.replace(/^ {2}/, '')}`),
    ]);
  }

  clearProgress(): void {
    this.progress.clear();
  }

  readonly report = (event: ClientEvent): void => {
    if (event.type === 'warning' || event.type === 'note') this.note(event.message, event.type);
    else if (event.type === 'waiting') this.note(`Waiting for ${event.holder}, which is changing this home`);
    else if (event.type === 'plan') this.onPlan?.(event.plan);
    else this.progress.handle(event);
  };
}
