/** Words network failures, and says which are worth another try. */
import { setTimeout as sleep } from 'node:timers/promises';
import { unique } from '../collections.js';
import { cancelled, messageOf, SdkError, systemCode, type ErrorCode } from '../errors.js';
import { displayUrl } from './urls.js';

/** A failure that may pass. */
export class TransientError extends SdkError {
  retryAfterMs?: number;
}

/** The proxy answered, and opened no tunnel. */
export class ProxyRefusal extends Error {
  constructor(
    reason: string,
    readonly facts: { status?: number; wantsLogin?: boolean; mayPass?: boolean },
  ) {
    super(reason);
  }
}

/** The connection to the proxy itself failed, for the reason in `cause`. */
export class ProxyUnreachable extends Error {
  constructor(
    readonly address: string,
    cause: unknown,
  ) {
    super(`Could not reach ${address}`, { cause });
  }
}

const TRANSIENT_STATUSES = [408, 425, 429, 500, 502, 503, 504];
const LONGEST_WAIT_MS = 60_000;

const REASONS: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was cut',
  UND_ERR_SOCKET: 'the connection was cut',
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: 'the connection was cut',
  PROXY_CUT: 'the proxy cut the connection',
  PROXY_PROTOCOL: 'the proxy does not speak the protocol that its address names',
  ENETUNREACH: 'there is no route to it',
  EHOSTUNREACH: 'there is no route to it',
  EADDRNOTAVAIL: 'there is no route to it',
  EAFNOSUPPORT: 'there is no route to it',
  ERR_SSL_WRONG_VERSION_NUMBER: 'it does not speak TLS',
  ERR_SSL_PACKET_LENGTH_TOO_LONG: 'it does not speak TLS',
  ETIMEDOUT: 'it was silent',
  EAI_AGAIN: 'the host name could not be looked up',
  ENOTFOUND: 'the host name is unknown',
};

export function connectionFailure(url: string, thrown: unknown, timeoutMs: number): SdkError {
  if (thrown instanceof SdkError) return thrown;
  if (thrown instanceof ProxyRefusal) return proxyFailure(url, thrown);
  const isProxy = thrown instanceof ProxyUnreachable;
  const error = isProxy ? thrown.cause : thrown;
  const code = systemCode(error);
  if (/TIMEOUT|TIMEDOUT/.test(code)) {
    return new TransientError('TIMEOUT', `${displayUrl(url)} was silent for ${timeoutMs / 1000} s`, {
      hint: 'Check the connection and any proxy, or allow more seconds with SDKCTL_TIMEOUT.',
    });
  }
  const subject = isProxy ? `the proxy ${thrown.address} for ${displayUrl(url)}` : displayUrl(url);
  const message = `Could not reach ${subject}: ${reasonOf(error)}`;
  if (/CERT|SELF_SIGNED|UNABLE_TO_(VERIFY|GET)/.test(code)) {
    return new SdkError('NETWORK', message, {
      hint: 'If a private authority signed its certificate, add that authority to the system’s, or name its PEM file in SSL_CERT_FILE.',
    });
  }
  const Failure = code === 'ENOTFOUND' ? SdkError : TransientError;
  return new Failure('NETWORK', message, { hint: 'Check the address, the connection and any proxy, then try again.' });
}

/** An `AggregateError` has no message of its own, but one error for each address that was tried. */
function reasonOf(error: unknown): string {
  if (!(error instanceof AggregateError)) return REASONS[systemCode(error)] ?? (messageOf(error) || systemCode(error));
  const attempts = error.errors as { address?: string }[];
  const reasons = unique(attempts.map(reasonOf));
  return reasons.length === 1 ? reasons[0] : attempts.map((each) => `at ${each.address}, ${reasonOf(each)}`).join('; ');
}

function proxyFailure(url: string, { message: reason, facts }: ProxyRefusal): SdkError {
  if (facts.wantsLogin) {
    return new SdkError('NETWORK', `The proxy wants a valid login before it passes on ${displayUrl(url)} (${reason})`, {
      hint: 'Put the user name and password into HTTP_PROXY, HTTPS_PROXY or ALL_PROXY, as in http://user:password@host:port. Write a % in them as %25.',
    });
  }
  const Failure = facts.mayPass || TRANSIENT_STATUSES.includes(facts.status ?? 0) ? TransientError : SdkError;
  return new Failure('NETWORK', `The proxy did not pass on ${displayUrl(url)} (${reason})`, {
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
  if (status === 407) return proxyFailure(url, new ProxyRefusal('HTTP 407', { wantsLogin: true }));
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
