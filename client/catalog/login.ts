import { hasCode, SdkError } from '../../shared/errors.js';
import { RecordedReading } from '../../shared/formats/recorded-reading.js';
import { FORMATS } from '../../shared/formats/formats.js';
import { statusFailure } from '../../shared/net/failures.js';
import { below, displayUrl, isRemote, normalizeUrl, parseAddress, withoutIndexFile } from '../../shared/net/urls.js';
import type { Context } from '../context.js';
import { loginScopeOf, type Secret } from '../home/credentials.js';
import { storedSources } from '../home/sources.js';
import { forgetIndexesWithin, withIndexCache } from './index-cache.js';
import { readSource, type SourceHead } from './source-reader.js';

/** The URL that a login belongs to, from an address or a source's name. */
export function loginScope(context: Context, target: string): string {
  return loginScopeOf(addressOf(context, target));
}

function addressOf({ home, cwd }: Context, target: string): string {
  const url = storedSources(home).find(({ name }) => name === target)?.url ?? normalizeUrl(parseAddress(target, cwd));
  if (isRemote(url)) return withoutIndexFile(url);
  throw new SdkError('BAD_USAGE', `${target} is neither an http(s) address nor the name of a source that has one`, {
    hint: 'Give the address of the hub or repository. `sdkctl source list` shows those of your sources.',
  });
}

/** Stores the login only once the server has accepted it. */
export async function login(
  context: Context,
  target: string,
  secret: Secret,
  { allowHttp }: { allowHttp?: boolean } = {},
): Promise<{ url: string }> {
  const url = loginScope(context, target);
  if ('token' in secret ? !/^[!-~]+$/.test(secret.token) : secret.username.includes(':')) {
    throw new SdkError(
      'BAD_USAGE',
      'token' in secret ? 'A token holds only visible ASCII characters' : 'A user name cannot hold a colon',
      {
        hint: 'Check what you pasted.',
      },
    );
  }
  const entry = { url, ...secret, allowHttp };
  context.credentials.checkTransport(new URL(url), allowHttp);
  const stopUsing = context.credentials.use(entry);
  try {
    await check(context, addressOf(context, target));
  } catch (error) {
    if (!hasCode(error, 'LOGIN_REQUIRED')) throw error;
    throw new SdkError('LOGIN_REQUIRED', `${displayUrl(url)} refused the login`, {
      hint: 'Nothing was stored. Check the user name and password, or whether the token has expired.',
    });
  } finally {
    stopUsing();
  }
  context.credentials.replace(url, entry);
  return { url };
}

function check(context: Context, url: string): Promise<void> {
  return withIndexCache(context, async ({ fetcher }) => {
    const reader = new RecordedReading(fetcher);
    try {
      const [head] = (await readSource(url, reader, {})) as Iterable<SourceHead>;
      // A hub shows its list of providers to anyone, so that proves nothing.
      if (head.kind !== 'hub') return;
    } catch (error) {
      if (!hasCode(error, 'NOT_A_REPOSITORY')) throw error;
      for (const format of FORMATS) if (await format.readArtifacts?.(url, reader, {})) return;
      return context.report({
        type: 'warning',
        message: `No repository is at ${displayUrl(url)} itself, so the login is known only not to be refused there.`,
      });
    }
    const response = await context.network.request(below(url, 'api/v1/me'));
    response.discard();
    if (response.status !== 200) throw statusFailure(response);
  });
}

export function logout(context: Context, target: string): { url: string; wasLoggedIn: boolean } {
  const url = loginScope(context, target);
  const wasLoggedIn = context.credentials.replace(url);
  // Otherwise `--offline` would go on showing what the login had opened.
  if (wasLoggedIn) forgetIndexesWithin(context, url);
  return { url, wasLoggedIn };
}
