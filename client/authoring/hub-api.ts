import { isErrorCode, SdkError } from '../../shared/errors.js';
import { backOff, statusFailure, TransientError } from '../../shared/net/failures.js';
import type { Request, Response } from '../../shared/net/network.js';
import { below, displayUrl } from '../../shared/net/urls.js';
import { quoteForShell } from '../../shared/text/wording.js';
import type { Context } from '../context.js';

const RETRIES = 3;
const LARGEST_ANSWER = 64 << 20;

export function jsonBody(value: object): Request {
  return { method: 'POST', headers: { 'content-type': 'application/json' }, body: () => JSON.stringify(value) };
}

/** Calls a route below `base`, and turns the hub's error into ours. Every such call is safe to repeat. */
export async function callHub<Answer>(
  { network, signal }: Context,
  base: string,
  route: string,
  request: Request,
): Promise<Answer> {
  for (let retry = 0; ; retry++) {
    try {
      const response = await network.request(below(base, route), request);
      const answer = await readJson(response);
      if (response.status < 300 && (answer || request.method === 'PUT')) return answer as Answer;
      throw failureOf(response, answer, base);
    } catch (error) {
      if (retry === RETRIES) throw error;
      await backOff(error, retry, signal);
    }
  }
}

async function readJson({ body }: Response): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    if ((size += chunk.length) > LARGEST_ANSWER) return undefined;
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    return undefined;
  }
}

function failureOf(response: Response, answer: unknown, base: string): SdkError {
  const { code, message, hint } = (answer as { error?: Record<string, unknown> } | undefined)?.error ?? {};
  const general = statusFailure(response);
  if (response.status === 401) {
    return new SdkError(
      'LOGIN_REQUIRED',
      `${displayUrl(base)} ${response.authenticated ? 'refused the login' : 'needs a login'}`,
      {
        hint: `Run \`sdkctl login ${quoteForShell(base)}\`.`,
      },
    );
  }
  if (general instanceof TransientError && response.status !== 429) return general;
  if (isErrorCode(code) && typeof message === 'string') return new SdkError(code, message, { hint: String(hint) });
  if (response.status === 413)
    return new SdkError('NETWORK', general.message, {
      hint: 'A proxy in front of the hub limits uploads. Ask its operator to lift that.',
    });
  if (response.status >= 300 && ![404, 405, 501].includes(response.status)) return general;
  return new SdkError('NOT_FOUND', `${displayUrl(base)} does not answer as an sdkhub does (HTTP ${response.status})`, {
    hint: 'Check the address.',
  });
}
