import { toSdkError } from '../shared/errors.js';
import type { HubOptions, RunningHub } from './options.js';
import { runHub } from './run-hub.js';

export { SdkError } from '../shared/errors.js';
export type { HubOptions, RunningHub };

/** Starts a hub in this process. It prints nothing, and `sdkhub` commands on the same state administer it. */
export async function startHub(options: HubOptions): Promise<RunningHub> {
  try {
    return await runHub(options, process.env, () => undefined);
  } catch (error) {
    throw toSdkError(error);
  }
}
