/** Words network failures, and says which are worth another try. */
import { setTimeout as sleep } from 'node:timers/promises';
import { cancelled, messageOf, SdkError, systemCode, type ErrorCode } from '../errors.js';
import { displayUrl } from './urls.js';

/** A failure that may pass. */
export class TransientError extends SdkError {
  retryAfterMs?: number;
}

const TRANSIENT_STATUSES = [408, 425, 429, 500, 502, 503, 504];
const LONGEST_WAIT_MS = 60_000;

const REASONS: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was cut',
  UND_ERR_SOCKET: 'the connection was cut',
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: 'the connection was cut',
  UND_ERR_PRX_CONN: 'the proxy cut the connection',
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
  // undici gives a proxy's refusal only as text.
  const proxyStatus = /^Proxy (?:response|Authentication Required) \((\d+)\)/.exec(messageOf(error))?.[1];
  if (proxyStatus) return proxyFailure(url, Number(proxyStatus));
  const message = `Could not reach ${displayUrl(url)}: ${REASONS[code] ?? (messageOf(error) || code)}`;
  if (/CERT|SELF_SIGNED|UNABLE_TO_(VERIFY|GET)/.test(code)) {
    return new SdkError('NETWORK', message, {
      hint: 'If a private authority signed its certificate, name that authority’s PEM file in SSL_CERT_FILE.',
    });
  }
  const Failure = code === 'ENOTFOUND' ? SdkError : TransientError;
  return new Failure('NETWORK', message, { hint: 'Check the address, the connection and any proxy, then try again.' });
}

function proxyFailure(url: string, status: number): SdkError {
  if (status === 407) {
    return new SdkError('NETWORK', `The proxy wants a valid login before it passes on ${displayUrl(url)} (HTTP 407)`, {
      hint: 'Put the user name and password into HTTP_PROXY or HTTPS_PROXY, as in http://user:password@host:port.',
    });
  }
  const Failure = TRANSIENT_STATUSES.includes(status) ? TransientError : SdkError;
  return new Failure('NETWORK', `The proxy did not pass on ${displayUrl(url)} (HTTP ${status})`, {
    hint: 'Check the address. Ask for the host to be allowed, or name it in NO_PROXY if it needs no proxy.',
  });
}

export interface Refusal {
  url: string;
  /** What was asked for, if a redirect led from there to another origin. */
  sentFrom?: string;
  status: number;
  header(name: string): string | undefined;
  authenticated: boolean;
}

export function statusFailure(response: Refusal): SdkError {
  const { url, sentFrom, status, authenticated } = response;
  const shown = displayUrl(url);
  if (status === 403 && sentFrom && !authenticated) {
    return new SdkError(
      'ACCESS_DENIED',
      `${displayUrl(sentFrom)} redirects to ${shown}, which denies access (HTTP 403)`,
      {
        hint: 'The link may have expired, so try again. If it goes on, tell the provider that its storage refuses the link.',
      },
    );
  }
  if (status === 401 || status === 403) {
    const realm = /realm="([^"]*)"/.exec(response.header('www-authenticate') ?? '')?.[1];
    const outcome = status === 403 ? 'denies access' : authenticated ? 'refused the login' : 'needs a login';
    return new SdkError(status === 403 ? 'ACCESS_DENIED' : 'LOGIN_REQUIRED', `${shown} ${outcome} (HTTP ${status})`, {
      hint: 'Log in to its repository with `sdkctl login URL`, or ask the provider for access.',
      data: { realm },
    });
  }
  if (status === 407) return proxyFailure(url, status);
  const message = `${shown} answered with HTTP ${status}`;
  const advice = { hint: 'Try again later. If it goes on, tell the provider.' };
  if (!TRANSIENT_STATUSES.includes(status)) return new SdkError('NETWORK', message, advice);
  const retryAfter = response.header('retry-after') ?? '';
  const retryAfterMs =
    (/^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now()) || 0;
  if (retryAfterMs > LONGEST_WAIT_MS) {
    const minutes = Math.ceil(retryAfterMs / 60_000);
    return new SdkError('NETWORK', `${message}, and asks for a wait of ${minutes} minutes`, advice);
  }
  return Object.assign(new TransientError('NETWORK', message, advice), { retryAfterMs });
}

export function webPageFailure(url: string, expected: string, code: ErrorCode = 'WEB_PAGE'): SdkError {
  return new SdkError(code, `${displayUrl(url)} sent a web page, not ${expected}`, {
    hint: 'Check the address, and look for a proxy or sign-in page in the way.',
  });
}

/** Waits before retry number `retry` (from 0), or throws `error` if it is final. */
export async function backOff(error: unknown, retry: number, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted) throw cancelled();
  if (!(error instanceof TransientError)) throw error;
  await sleep(Math.max(error.retryAfterMs ?? 0, 150 * 2 ** retry * (1 + Math.random() / 2)), undefined, { signal });
}
