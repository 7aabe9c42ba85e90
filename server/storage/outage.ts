import { SdkError } from '../../shared/errors.js';

export type Backend = 'database' | 'storage';

/** `reason` is for the operator's log. It may name hosts, so callers of the hub are not shown it. */
export function outage(backend: Backend, reason: string): SdkError {
  const setting =
    backend === 'database'
      ? 'the database, and SDKHUB_DATABASE_URL if it is set'
      : 'SDKHUB_STORAGE_URL and the AWS_* variables';
  return new SdkError('UNAVAILABLE', `The hub cannot use its ${backend}`, {
    details: [reason],
    hint: `Try again shortly. If it goes on, its operator should check ${setting}.`,
    data: { outage: backend },
  });
}

export function outageOf(error: unknown): Backend | undefined {
  return error instanceof SdkError ? (error.data.outage as Backend | undefined) : undefined;
}
