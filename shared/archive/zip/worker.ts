/** The entry point of a thread that writes a zip's members into files. */
import { answerJobs } from '../worker-pool.js';
import { writeMember } from './member.js';

answerJobs(writeMember);
