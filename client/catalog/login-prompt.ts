import { hasCode, SdkError } from '../../shared/errors.js';
import { displayUrl } from '../../shared/net/urls.js';
import { quoteForShell } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import { loginScopeOf } from '../home/credentials.js';
import type { IndexCache } from './index-cache.js';

const MOST_TRIES = 3;

/** Asks for logins one repository at a time, while the others go on loading. */
export class LoginPrompter {
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly context: Context,
    private readonly cache: IndexCache,
  ) {}

  /** Runs `attempt`; if it needs a login, asks for one and stores the one that works. */
  async withLogin<Result>(title: string, url: string, attempt: () => Promise<Result>): Promise<Result> {
    try {
      return await attempt();
    } catch (error) {
      if (!hasCode(error, 'LOGIN_REQUIRED') || !('realm' in error.data)) throw error;
      const asking = this.turn.then(() => this.ask(title, url, attempt, error));
      this.turn = asking.catch(() => undefined);
      return asking;
    }
  }

  private async ask<Result>(
    title: string,
    url: string,
    attempt: () => Promise<Result>,
    refusal: SdkError,
  ): Promise<Result> {
    const { credentials, prompts, report } = this.context;
    const { realm } = refusal.data;
    const fullTitle = typeof realm === 'string' && realm && realm !== title ? `${title} (${realm})` : title;
    let wasRefused = refusal.message.includes('refused the login');
    for (let tries = 0; prompts.login && tries < MOST_TRIES; tries++) {
      credentials.checkTransport(new URL(url), false);
      const secret = await prompts.login({ title: fullTitle, url: displayUrl(url), retry: wasRefused });
      if (!secret) break;
      const login = { url: loginScopeOf(url), ...secret };
      const stopUsing = credentials.use(login);
      try {
        this.cache.fetcher.forget();
        const result = await attempt();
        credentials.replace(login.url, login);
        report({
          type: 'note',
          message: `Logged in to ${title}. \`sdkctl logout ${quoteForShell(url)}\` forgets the login.`,
        });
        return result;
      } catch (error) {
        if (!hasCode(error, 'LOGIN_REQUIRED')) throw error;
        wasRefused = true;
      } finally {
        stopUsing();
      }
    }
    throw new SdkError('LOGIN_REQUIRED', `${displayUrl(url)} ${wasRefused ? 'refused the login' : 'needs a login'}`, {
      hint: `Run \`sdkctl login ${quoteForShell(url)}\`.`,
    });
  }
}
