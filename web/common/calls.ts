import { useEffect, useState } from 'preact/hooks';

export interface Failure {
  code?: string;
  message: string;
  details?: string[];
  hint?: string;
}

/** Rejects with a `Failure`. */
export async function requestJson<Result>(
  method: string,
  url: string | URL,
  token: string | undefined,
  body?: unknown,
): Promise<Result> {
  const response = await fetch(url, {
    method,
    // This also keeps the browser's own login dialog away.
    credentials: 'omit',
    headers: {
      ...(token && { authorization: `Bearer ${token}` }),
      ...(body !== undefined && { 'content-type': 'application/json' }),
    },
    body: JSON.stringify(body),
  }).catch(() =>
    Promise.reject({ message: 'The server does not answer', hint: 'Check that it is running, then reload this page.' }),
  );
  const answer = (await response.json().catch(() => ({}))) as { error?: Failure };
  if (answer.error) throw answer.error;
  if (!response.ok) throw { message: `The server answered with status ${response.status}`, hint: 'Try again later.' };
  return answer as Result;
}

export interface Loading<Value> {
  value?: Value;
  failure?: Failure;
  /** The value, if any, is that of earlier inputs. */
  pending: boolean;
  reload: () => void;
}

export function useLoad<Value>(load: () => Promise<Value>, inputs: unknown[] = []): Loading<Value> {
  const [round, setRound] = useState(0);
  const [outcome, setOutcome] = useState<{ value?: Value; failure?: Failure; key?: string }>({});
  const key = JSON.stringify([round, ...inputs]);
  useEffect(() => {
    let isCurrent = true;
    load().then(
      (value) => isCurrent && setOutcome({ value, key }),
      (failure: Failure) => isCurrent && setOutcome({ failure, key }),
    );
    return () => void (isCurrent = false);
  }, [key]);
  return { ...outcome, pending: outcome.key !== key, reload: () => setRound((last) => last + 1) };
}

export interface Attempts {
  failure?: Failure;
  busy: boolean;
  attempt: (work: () => Promise<unknown>) => void;
}

export function useAttempts(afterwards?: () => void): Attempts {
  const [state, setState] = useState<{ failure?: Failure; busy: boolean }>({ busy: false });
  const attempt = (work: () => Promise<unknown>): void => {
    setState({ busy: true });
    void work()
      .then(
        () => setState({ busy: false }),
        (failure: Failure) => setState({ failure, busy: false }),
      )
      .then(afterwards);
  };
  return { ...state, attempt };
}
