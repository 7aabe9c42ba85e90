/** Runs library calls for the page, and holds their progress and questions, so that a reloaded page finds them. */
import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { SdkError, toSdkError } from '../../shared/errors.js';
import type { ClientEvent, Prompts } from '../events.js';
import { Client } from '../index.js';
import type { ClientOptions } from '../options.js';
import type { Activity, Asked, Failure, Task, TaskName } from './protocol.js';

const UPDATE_INTERVAL_MS = 60;

export function toFailure(error: unknown): Failure {
  const { code, message, details, hint } = toSdkError(error);
  return { code, message, details, hint };
}

export class Workbench {
  private readonly activity: Activity = { revision: 1, homeRevision: 0, devicesRevision: 0, warnings: [] };
  private readonly changes = new EventEmitter().setMaxListeners(0);
  private readonly questions: { prompt: Asked & { id: number }; settle: (answer: unknown) => void }[] = [];
  private readonly declinedLogins = new Set<string>();
  /** By URL, so that only the password is typed again. */
  private readonly typedUsernames = new Map<string, string>();
  private stopTask = new AbortController();
  private running?: Promise<void>;
  private watching?: Promise<void>;

  constructor(private readonly options: ClientOptions & { signal: AbortSignal }) {}

  /**
   * For the calls that answer at once. A call's login question is withdrawn when `gone` aborts, as on a reload.
   * Warnings that the caller does not take are shown above every view.
   */
  client(gone = this.options.signal, warn = (message: string): unknown => this.showWarning(message)): Client {
    const report = (event: ClientEvent): void => void (event.type === 'warning' && warn(event.message));
    return new Client({ ...this.options, report, prompts: { login: this.prompts(gone).login } });
  }

  /** Waits until there is something newer than `revision`. */
  async activityAfter(revision: number, signal: AbortSignal): Promise<Activity> {
    if (revision === this.activity.revision) await once(this.changes, 'change', { signal });
    await sleep(UPDATE_INTERVAL_MS);
    return { ...this.activity, prompt: this.questions[0]?.prompt };
  }

  start(name: TaskName, work: (client: Client) => Promise<unknown>): void {
    if (this.activity.task?.running)
      throw new SdkError('BAD_USAGE', 'Another change is under way', { hint: 'Wait for it, or cancel it.' });
    const task: Task = { name, running: true, downloads: [], messages: [] };
    this.activity.task = task;
    this.stopTask = new AbortController();
    const signal = AbortSignal.any([this.stopTask.signal, this.options.signal]);
    const report = (event: ClientEvent): void => {
      record(task, event);
      this.announce();
    };
    this.running = work(new Client({ ...this.options, signal, report, prompts: this.prompts(signal) }))
      .then(
        (result) => void (task.result = result),
        (error: unknown) => void (task.failure = toFailure(error)),
      )
      .then(() => {
        task.running = false;
        this.activity.homeRevision++;
        this.announce();
      });
    this.announce();
  }

  /** An answer to a question that is no longer open, as from a second tab, is ignored. */
  answer(id: number, answer: unknown): void {
    const answered = this.questions.find(({ prompt }) => prompt.id === id)?.prompt;
    // Two tabs may be waiting for the same login.
    const isSameLogin = (other: Asked): boolean =>
      answered?.kind === 'login' && other.kind === 'login' && other.request.url === answered.request.url;
    for (const { prompt, settle } of [...this.questions])
      if (prompt === answered || isSameLogin(prompt)) settle(answer);
  }

  /** Does nothing to a task that has just ended, so that its outcome is still seen. */
  cancelTask(): void {
    if (!this.activity.task?.running) return;
    this.activity.task.cancelling = true;
    this.stopTask.abort();
    this.announce();
  }

  /** Puts a task away once it has ended. */
  closeTask(): void {
    if (!this.activity.task?.running) this.activity.task = undefined;
    this.announce();
  }

  /** Declined logins are asked for again. */
  refresh(): void {
    this.declinedLogins.clear();
    this.activity.homeRevision++;
    this.dismissWarnings();
  }

  dismissWarnings(): void {
    this.activity.warnings = [];
    this.announce();
  }

  /** Providers run only once someone has looked at devices. */
  watchDevices(): void {
    this.watching ??= (async () => {
      const lists = this.client().watchDevices({ all: true });
      while (!(await lists.next()).done) {
        this.activity.devicesRevision++;
        this.announce();
      }
    })().catch(() => {
      // The page's own listing shows the failure, and starts the watch again.
      this.watching = undefined;
    });
  }

  /** After the signal has aborted: waits for the rollback. */
  async settled(): Promise<void> {
    await Promise.all([this.running, this.watching]);
  }

  private showWarning(message: string): void {
    if (this.activity.warnings.includes(message)) return;
    this.activity.warnings.push(message);
    this.announce();
  }

  private prompts(signal: AbortSignal): Prompts {
    const agrees = async (asked: Asked): Promise<boolean> => (await this.ask(asked, signal)) === true;
    return {
      login: async (request) => {
        if (this.declinedLogins.has(request.url)) return undefined;
        const typed = request.retry ? this.typedUsernames.get(request.url) : undefined;
        const answer = await this.ask({ kind: 'login', request: { username: typed, ...request } }, signal);
        const { username, password } = Object(answer) as Record<string, unknown>;
        if (typeof username === 'string' && typeof password === 'string') {
          this.typedUsernames.set(request.url, username);
          return { username, password };
        }
        if (!signal.aborted) this.declinedLogins.add(request.url);
        return undefined;
      },
      acceptLicense: (license) => agrees({ kind: 'license', license }),
      allowPrograms: (programs) => agrees({ kind: 'programs', programs }),
      confirmPlan: () => agrees({ kind: 'plan' }),
    };
  }

  private ask(asked: Asked, signal: AbortSignal): Promise<unknown> {
    if (signal.aborted) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const giveUp = (): void => question.settle(undefined);
      const question = {
        prompt: { ...asked, id: this.activity.revision },
        settle: (answer: unknown): void => {
          signal.removeEventListener('abort', giveUp);
          this.questions.splice(this.questions.indexOf(question), 1);
          this.announce();
          resolve(answer);
        },
      };
      signal.addEventListener('abort', giveUp);
      this.questions.push(question);
      this.announce();
    });
  }

  private announce(): void {
    this.activity.revision++;
    this.changes.emit('change');
  }
}

function record(task: Task, event: ClientEvent): void {
  if (event.type === 'plan') task.plan = event.plan;
  else if (event.type === 'step') task.step = event.message;
  else if (event.type === 'waiting') task.step = `Waiting for ${event.holder}`;
  else if (event.type === 'note' || event.type === 'warning') task.messages.push(event.message);
  else if (event.type === 'download-progress' || event.type === 'download-done') {
    const { label } = event;
    const now = event.type === 'download-done' ? { label, received: event.bytes, total: event.bytes } : event;
    const index = task.downloads.findIndex((each) => each.label === label);
    task.downloads[index < 0 ? task.downloads.length : index] = now;
  }
}
