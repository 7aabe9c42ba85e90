import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import { removeTree, temporaryFolder, uniqueName } from '../../shared/files/files.js';
import { checkFormat, NO_SPACE, openState, type Database, type State } from './state-file.js';

/** The folder that holds all state, cache and SDKs. */
export class Home {
  private opened: State | undefined;
  private spareFolder: string | undefined;

  constructor(readonly folder: string) {}

  /** For paths stored with forward slashes, relative to the home, so that the home can move. Others stay as they are. */
  path(...parts: string[]): string {
    return path.resolve(this.folder, ...parts);
  }

  /** For files that can be made again. For a read-only home the path lies elsewhere, and lasts only until `close`. */
  writablePath(...parts: string[]): string {
    if (!this.isReadOnly) return this.path(...parts);
    return path.join((this.spareFolder ??= path.join(temporaryFolder(), `sdkctl-${uniqueName()}`)), ...parts);
  }

  /** For files that live only as long as their process. */
  get scratch(): string {
    return this.writablePath('tmp');
  }

  get database(): Database {
    return this.state.database;
  }

  get isReadOnly(): boolean {
    return this.state.readOnlyBecause !== undefined;
  }

  rows<Row>(sql: string, ...values: unknown[]): Row[] {
    return this.database.prepare(sql).all(...values) as Row[];
  }

  run(sql: string, ...values: unknown[]): number {
    if (!this.database.inTransaction) return this.transaction(() => this.run(sql, ...values));
    return this.database.prepare(sql).run(...values).changes;
  }

  /** All or nothing, and one writer at a time across processes. */
  transaction<Result>(work: () => Result): Result {
    if (!this.database.inTransaction) this.refuseIfReadOnly();
    return this.bookkeeping(work);
  }

  /** A transaction for what a command learns on its way. In a read-only home, it holds for this command alone. */
  bookkeeping<Result>(work: () => Result): Result {
    const checked = (): Result => {
      this.refuseIfNewer();
      return work();
    };
    return this.database.transaction(checked).immediate();
  }

  /** Opening refuses it too, but a newer release may migrate the home while a command waits or asks. */
  refuseIfNewer(): void {
    checkFormat(this.database, this.label);
  }

  refuseIfReadOnly(): void {
    if (!this.isReadOnly) return;
    if (NO_SPACE.test(this.state.readOnlyBecause!)) {
      throw new SdkError('DISK_FULL', `${this.label} lies on a disk that has no space left`, {
        hint: `Free some space, then try again. ${this.path('cache')} is safe to delete.`,
      });
    }
    throw new SdkError(
      'FILE_SYSTEM',
      `${this.label} is read-only (${this.state.readOnlyBecause}), and this command would change it`,
      { hint: 'Run it where that folder may be written, or name another home with SDKCTL_HOME.' },
    );
  }

  close(): void {
    this.opened?.database.close();
    if (this.spareFolder) removeTree(this.spareFolder);
    this.opened = this.spareFolder = undefined;
  }

  private get label(): string {
    return `The home ${this.folder}`;
  }

  private get state(): State {
    return (this.opened ??= openState(this.path('state.db'), this.label));
  }
}
