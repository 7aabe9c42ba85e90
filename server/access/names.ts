import { hasCode, SdkError } from '../../shared/errors.js';
import { listSome, nearNames } from '../../shared/text/wording.js';

/** The name of the token that signing in to the page makes. */
export const SIGN_IN = 'web sign-in';

/** Such a name needs no escaping in a URL, a realm or a properties key. */
export function checkProviderName(name: string): void {
  if (/^[a-z0-9][\w.-]{0,63}$/i.test(name)) return;
  throw new SdkError('BAD_USAGE', `"${name}" cannot be the name of a provider or repository`, {
    hint: 'Use up to 64 letters, digits, dots, hyphens and underscores, and start with a letter or digit.',
  });
}

export function checkUserName(name: string): void {
  if (/^[a-z0-9][\w.@+-]{0,127}$/i.test(name)) return;
  throw new SdkError('BAD_USAGE', `"${name}" cannot be the name of a user`, {
    hint: 'Use up to 128 letters, digits and the signs . _ - + @, and start with a letter or digit.',
  });
}

const LIST_COMMANDS = { provider: 'provider list', repository: 'repo list', user: 'user list' };

export function unknownName(what: keyof typeof LIST_COMMANDS, name: string, known: { name: string }[]): SdkError {
  const near = nearNames(
    name,
    known.map((each) => each.name),
  );
  const guess = near.length > 0 ? `Did you mean ${listSome(near, 3, 'or')}? ` : '';
  return new SdkError('NOT_FOUND', `No ${what} is named ${name}`, {
    hint: `${guess}Run \`sdkhub ${LIST_COMMANDS[what]}\` to see them all.`,
  });
}

/** The hint of `unknownName` is for operators: other users may neither list the hub's names nor run its commands. */
export function withoutSuggestions(error: unknown): never {
  throw hasCode(error, 'NOT_FOUND') ? new SdkError(error.code, error.message, { hint: 'Check the name.' }) : error;
}
