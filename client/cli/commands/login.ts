import { Option, type Command } from 'commander';
import { readSecret, withExamples } from '../../../shared/cli/run-program.js';
import { SdkError } from '../../../shared/errors.js';
import type { Context } from '../../context.js';
import type { Secret } from '../../home/credentials.js';
import { action } from '../run.js';

interface LoginFlags {
  username?: string;
  passwordStdin?: boolean;
  tokenStdin?: boolean;
  allowHttp?: boolean;
}

export function defineLogin(program: Command): void {
  withExamples(
    program.command('login <url>'),
    'sdkctl login https://hub.acme.example',
    'printf %s "$TOKEN" | sdkctl login https://hub.acme.example --token-stdin',
  )
    .description('check and store a login for a hub or repository')
    .option('--username <name>', 'the user name')
    .option('--password-stdin', 'read the password from standard input')
    .addOption(new Option('--token-stdin', 'read a token from standard input').conflicts(['username', 'passwordStdin']))
    .option('--allow-http', 'let the login travel over plain HTTP')
    .action(
      action<[string], LoginFlags>(async ({ context, terminal, flags }, target) => {
        const { login, loginScope } = await import('../../catalog/login.js');
        const secret = await obtainSecret(context, loginScope(context, target), flags);
        terminal.show(await login(context, target, secret, flags), ({ url }) => [`Logged in to ${url}`]);
      }),
    );

  withExamples(program.command('logout <url>'), 'sdkctl logout https://hub.acme.example')
    .description('forget a stored login')
    .action(
      action<[string]>(async ({ context, terminal }, target) => {
        const { logout } = await import('../../catalog/login.js');
        terminal.show(logout(context, target), ({ url, wasLoggedIn }) => [
          wasLoggedIn ? `Logged out of ${url}` : `No login is stored for ${url}`,
        ]);
      }),
    );
}

async function obtainSecret(
  { prompts }: Context,
  url: string,
  { username, passwordStdin, tokenStdin }: LoginFlags,
): Promise<Secret> {
  if (tokenStdin) return { token: (await readSecret('token')).trim() };
  if (passwordStdin && username) return { username, password: await readSecret('password') };
  if (passwordStdin || !prompts.login) {
    throw new SdkError(
      'BAD_USAGE',
      passwordStdin ? '--password-stdin needs --username' : 'There is no terminal to ask for the login on',
      {
        hint: 'Give --username NAME --password-stdin, or --token-stdin.',
      },
    );
  }
  const secret = await prompts.login({ title: new URL(url).host, url, retry: false, username });
  if (secret) return secret;
  throw new SdkError('LOGIN_REQUIRED', 'The login was cancelled', { hint: 'Nothing was stored.' });
}
