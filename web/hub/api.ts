import { requestJson, type Failure } from '../common/calls.js';

export const hubUrl = new URL('..', import.meta.url).href.replace(/\/$/, '');
const STORED = `sdkhub sign-in ${hubUrl}`;

export interface SignIn {
  user: string;
  admin: boolean;
  token: string;
}

/** It lasts as long as the tab. */
export const signedIn = JSON.parse(sessionStorage.getItem(STORED) ?? 'null') as SignIn | null;

export async function api<Result = void>(
  method: string,
  route: string[],
  body?: object,
  query: Record<string, string> = {},
): Promise<Result> {
  const url = new URL(`${hubUrl}/api/v1/${route.map(encodeURIComponent).join('/')}`);
  for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, value);
  try {
    return await requestJson<Result>(method, url, signedIn?.token, body);
  } catch (failure) {
    // The sign-in has expired, or was revoked.
    if (signedIn && (failure as Failure).code === 'LOGIN_REQUIRED') become(null);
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
