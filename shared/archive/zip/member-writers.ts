import { availableParallelism } from 'node:os';
import { sum } from '../../collections.js';
import { WorkerPool } from '../worker-pool.js';
import { isReadWhole, writeMember, type MemberJob, type ZipMember } from './member.js';

/** Anything smaller is written sooner than it is handed over. */
const LEAST_MEMBER_BYTES = 4 << 10;
/** About what is inflated in the time that a thread takes to start. */
const BYTES_PER_THREAD = 16 << 20;
const MOST_THREADS = 3;
const MOST_WAITING_BYTES_PER_THREAD = 12 << 20;
/** Each is an open file, and macOS allows only 256. */
const MOST_WAITING_MEMBERS = 96;

const isWorthHandingOver = (member: ZipMember): boolean => member.size >= LEAST_MEMBER_BYTES && isReadWhole(member);

/** Fills the files that the caller has opened: in other threads, or in this one while they have enough to do. */
export class MemberWriters {
  private readonly pool: WorkerPool<MemberJob, string>;
  private readonly waiting = { members: 0, bytes: 0 };

  constructor(members: ZipMember[]) {
    const bytes = sum(members.filter(isWorthHandingOver).map(({ size }) => size));
    const threads = Math.min(Math.floor(bytes / BYTES_PER_THREAD), availableParallelism() - 1, MOST_THREADS);
    this.pool = new WorkerPool('zip-worker', threads);
  }

  /** Other members are streamed instead. */
  canWrite(member: ZipMember): boolean {
    return isReadWhole(member);
  }

  /** Gives the SHA-256 of what was written. The file must stay open until then. */
  async write(job: MemberJob): Promise<string> {
    if (!this.hasRoom || !isWorthHandingOver(job.member)) return writeMember(job);
    this.waiting.members++;
    this.waiting.bytes += job.member.size;
    const hash = await this.pool.run(job);
    this.waiting.members--;
    this.waiting.bytes -= job.member.size;
    return hash ?? writeMember(job);
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  private get hasRoom(): boolean {
    const { members, bytes } = this.waiting;
    return members < MOST_WAITING_MEMBERS && bytes < this.pool.size * MOST_WAITING_BYTES_PER_THREAD;
  }
}
