import { useEffect, useState } from 'preact/hooks';
import type { Activity } from '../../client/ui/protocol.js';
import { requestJson, type Failure } from '../common/calls.js';

// Unlike a cookie, this storage is not shared with other ports.
const KEY = 'sdkctl-key';

async function post<Result>(name: string, secret: string | null, args: unknown[]): Promise<Result> {
  return (await requestJson<{ result: Result }>('POST', `/api/${name}`, secret ?? undefined, args)).result;
}

/** The names are those in `client/ui/calls.ts`. */
export function call<Result = void>(name: string, ...args: unknown[]): Promise<Result> {
  return post(name, localStorage.getItem(KEY), args);
}

/** Trades the address's one-time secret for the key. If it is spent, a key from before may still do. */
export async function acceptInvitation(): Promise<void> {
  const secret = /^#secret=([\w-]+)$/.exec(location.hash)?.[1];
  if (!secret) return;
  history.replaceState(null, '', '#/');
  const key = await post<string>('open', secret, []).catch(() => undefined);
  if (key) localStorage.setItem(KEY, key);
}

export function useActivity(): { activity?: Activity; failure?: Failure } {
  const [state, setState] = useState<{ activity?: Activity; failure?: Failure }>({});
  useEffect(() => {
    const follow = async (): Promise<never> => {
      for (let revision = 0; ;) {
        const activity = await call<Activity>('activity', revision);
        revision = activity.revision;
        setState({ activity });
      }
    };
    follow().catch((failure: Failure) => setState({ failure }));
  }, []);
  return state;
}
