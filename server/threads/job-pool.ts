import type { JobFunctions, JobSettings } from './jobs.js';
import { stopped, Thread } from './thread.js';

/** Each kind of work has its own threads, so that a large provider holds up neither a publication nor an index. */
const THREADS = { background: 1, changes: 1, queries: 2 };
type Lane = keyof typeof THREADS;

const LANES: Record<keyof JobFunctions, Lane> = {
  refreshProvider: 'background',
  collectIfDue: 'background',
  findMissing: 'changes',
  publish: 'changes',
  setWithdrawn: 'changes',
  removeRepository: 'changes',
  generateIndexes: 'queries',
  reportProviders: 'queries',
};

/** An idle thread ends after this long, which gives its memory back. */
const IDLE_MS = 60_000;

interface Member {
  lane: Lane;
  thread: Thread<JobFunctions>;
  idleTimer: NodeJS.Timeout;
}

/** Starts threads as jobs need them. */
export class JobPool {
  private readonly members = new Set<Member>();
  private readonly leaving = new Set<Thread<JobFunctions>>();
  private readonly closedLanes = new Set<Lane>();

  constructor(private readonly settings: JobSettings) {}

  async run<Name extends keyof JobFunctions>(
    name: Name,
    ...args: Parameters<JobFunctions[Name]>
  ): Promise<Awaited<ReturnType<JobFunctions[Name]>>> {
    const { thread, idleTimer } = this.memberOf(LANES[name]);
    try {
      return await thread.call(name, ...args);
    } finally {
      idleTimer.refresh();
    }
  }

  /** Readings and collections are dropped. Other jobs belong to requests, and go on until `close`. */
  closeBackground(deadline: AbortSignal): Promise<void> {
    return this.closeLanes(['background'], deadline);
  }

  close(deadline: AbortSignal): Promise<void> {
    return this.closeLanes(Object.keys(THREADS) as Lane[], deadline);
  }

  private async closeLanes(lanes: Lane[], deadline: AbortSignal): Promise<void> {
    for (const lane of lanes) this.closedLanes.add(lane);
    for (const member of this.members) if (lanes.includes(member.lane)) this.dismiss(member);
    await Promise.all([...this.leaving].map((thread) => thread.close(deadline)));
  }

  private memberOf(lane: Lane): Member {
    if (this.closedLanes.has(lane)) throw stopped();
    const own = [...this.members].filter((member) => member.lane === lane && !member.thread.hasEnded);
    const [idlest] = own.sort((a, b) => a.thread.calls - b.thread.calls);
    return idlest && (idlest.thread.calls === 0 || own.length === THREADS[lane]) ? idlest : this.start(lane);
  }

  private start(lane: Lane): Member {
    const thread = new Thread<JobFunctions>('hub-jobs', this.settings);
    const leaveIfIdle = (): void => {
      if (thread.calls > 0 || !this.members.has(member)) return;
      this.dismiss(member);
      void thread.close();
    };
    const member = { lane, thread, idleTimer: setTimeout(leaveIfIdle, IDLE_MS).unref() };
    this.members.add(member);
    void thread.ended.then(() => {
      this.dismiss(member);
      this.leaving.delete(thread);
    });
    return member;
  }

  private dismiss(member: Member): void {
    clearTimeout(member.idleTimer);
    this.members.delete(member);
    this.leaving.add(member.thread);
  }
}
