import { requestJson, type Failure } from '../common/calls.js';

export const hubUrl = new URL('..', import.meta.url).href.replace(/\/$/, '');
const STORED = `sdkhub sign-in ${hubUrl}`;
const ENDED = `${STORED} ended`;

export interface SignIn {
  user: string;
  admin: boolean;
  token: string;
}

/** It lasts as long as the tab. */
export const signedIn = JSON.parse(sessionStorage.getItem(STORED) ?? 'null') as SignIn | null;

/** Whether the hub ended this tab's sign-in just before this page loaded. */
export const wasSignedOut = sessionStorage.getItem(ENDED) !== null;
sessionStorage.removeItem(ENDED);

export async function api<Result = void>(
  method: string,
  route: string[],
  body?: object,
  query: Record<string, string> = {},
): Promise<Result> {
  // A URL cannot escape these, so they would lead to another route.
  const dots = route.find((part) => /^\.\.?$/.test(part));
  if (dots) throw { message: `Nothing is named "${dots}"`, hint: 'Check the name.' } satisfies Failure;
  const url = new URL(`${hubUrl}/api/v1/${route.map(encodeURIComponent).join('/')}`);
  for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, value);
  try {
    return await requestJson<Result>(method, url, signedIn?.token, body);
  } catch (failure) {
    // The sign-in has expired, or was revoked.
    if (signedIn && (failure as Failure).code === 'LOGIN_REQUIRED') {
      sessionStorage.setItem(ENDED, '');
      become(null);
    }
    throw failure;
  }
}

export function get<Result>(route: string[], query?: Record<string, string>): Promise<Result> {
  return api('GET', route, undefined, query);
}

/** Reloads, so that nothing that was shown to one user stays for the next. */
export function become(signIn: SignIn | null): void {
  sessionStorage.setItem(STORED, JSON.stringify(signIn));
  location.reload();
}

export interface Provider {
  name: string;
  url: string;
  private: boolean;
  status: string;
  refreshedAt: string | null;
}
