/** The thread that makes a server's changes to SQLite. A commit waits for the disk, and requests should not. */
import { workerData } from 'node:worker_threads';
import { offer } from '../threads/thread.js';
import { SqliteSession } from './sqlite-session.js';

const stopping = new AbortController();
const session = new SqliteSession(workerData as string, { signal: stopping.signal });
await session.prepareToWrite();

const WRITER = { run: (text: string, parameters?: readonly unknown[]) => session.run(text, parameters) };

export type WriterFunctions = typeof WRITER;

offer(WRITER, { interrupt: () => stopping.abort(), tidyUp: () => session.close() });
