/** Words network failures, and says which are worth another try. */
import { setTimeout as sleep } from 'node:timers/promises';
import { cancelled, messageOf, SdkError, systemCode, type ErrorCode } from '../errors.js';
import { displayUrl } from './urls.js';

/** A failure that may pass. */
export class TransientError extends SdkError {
  retryAfterMs?: number;
}

const REASONS: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was cut',
  UND_ERR_SOCKET: 'the connection was cut',
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: 'the connection was cut',
  ENOTFOUND: 'the host name is unknown',
};

export function connectionFailure(url: string, error: unknown, timeoutMs: number): SdkError {
  if (error instanceof SdkError) return error;
  const code = systemCode(error);
  if (/TIMEOUT|TIMEDOUT/.test(code)) {
    return new TransientError('TIMEOUT', `${displayUrl(url)} was silent for ${timeoutMs / 1000} s`, {
      hint: 'Check the connection and any proxy, or allow more seconds with SDKCTL_TIMEOUT.',
    });
  }
  const message = `Could not reach ${displayUrl(url)}: ${REASONS[code] ?? (messageOf(error) || code)}`;
  if (/CERT|SELF_SIGNED|UNABLE_TO_(VERIFY|GET)/.test(code)) {
    return new SdkError('NETWORK', message, {
      hint: 'If a private authority signed its certificate, name that authority’s PEM file in SSL_CERT_FILE.',
    });
  }
  const Failure = code === 'ENOTFOUND' ? SdkError : TransientError;
  return new Failure('NETWORK', message, { hint: 'Check the address, the connection and any proxy, then try again.' });
}

export interface Refusal {
  url: string;
  status: number;
  header(name: string): string | undefined;
  authenticated: boolean;
}

export function statusFailure(response: Refusal): SdkError {
  const { url, status, authenticated } = response;
  const shown = displayUrl(url);
  if (status === 401 || status === 403) {
    const realm = /realm="([^"]*)"/.exec(response.header('www-authenticate') ?? '')?.[1];
    const outcome = status === 403 ? 'denies access' : authenticated ? 'refused the login' : 'needs a login';
    return new SdkError(status === 403 ? 'ACCESS_DENIED' : 'LOGIN_REQUIRED', `${shown} ${outcome} (HTTP ${status})`, {
      hint: 'Log in to its repository with `sdkctl login URL`, or ask the provider for access.',
      data: { realm },
    });
  }
  if (status === 407) {
    return new SdkError('NETWORK', `The proxy wants a login before it passes on ${shown} (HTTP 407)`, {
      hint: 'Put the user name and password into HTTP_PROXY or HTTPS_PROXY, as in http://user:password@host:port.',
    });
  }
  const message = `${shown} answered with HTTP ${status}`;
  const advice = { hint: 'Try again later. If it goes on, tell the provider.' };
  if (![408, 425, 429, 500, 502, 503, 504].includes(status)) return new SdkError('NETWORK', message, advice);
  const failure = new TransientError('NETWORK', message, advice);
  const retryAfter = response.header('retry-after') ?? '';
  failure.retryAfterMs =
    (/^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now()) || undefined;
  return failure;
}

export function webPageFailure(url: string, expected: string, code: ErrorCode = 'WEB_PAGE'): SdkError {
  return new SdkError(code, `${displayUrl(url)} sent a web page, not ${expected}`, {
    hint: 'Check the address, and look for a proxy or sign-in page in the way.',
  });
}

const LONGEST_WAIT_MS = 60_000;

/** Waits before retry number `retry` (from 0), or throws `error` if it is final or the server wants too long. */
export async function backOff(error: unknown, retry: number, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted) throw cancelled();
  if (!(error instanceof TransientError) || (error.retryAfterMs ?? 0) > LONGEST_WAIT_MS) throw error;
  await sleep(Math.max(error.retryAfterMs ?? 0, 150 * 2 ** retry * (1 + Math.random() / 2)), undefined, { signal });
}
