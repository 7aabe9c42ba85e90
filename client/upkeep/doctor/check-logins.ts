import fs from 'node:fs';
import { statIfPresent } from '../../../shared/files/files.js';
import { count, listSome, quoteForShell } from '../../../shared/text/wording.js';
import type { Failure } from '../../catalog/catalog.js';
import type { Context } from '../../context.js';
import { authVariableFor } from '../../home/credentials.js';
import { storedSources } from '../../home/sources.js';
import { isAboutLogin } from './check-sources.js';
import { fault, fine, warning, type Finding } from './findings.js';

export function checkStoredLogins({ home, credentials }: Context): Finding[] {
  const file = home.path('credentials.json');
  const stats = statIfPresent(file, fs.statSync);
  if (!stats) return [fine('No login is stored')];
  const stored = fine(`${count(credentials.stored().length, 'login is', 'logins are')} stored`);
  // Windows has no such modes.
  if (process.platform === 'win32' || (stats.mode & 0o077) === 0) return [stored];
  return [stored, warning(`${file} is open to other users`, `Run \`chmod 600 ${quoteForShell(file)}\`.`)];
}

export function checkLoginVariables({ home, variables }: Context): Finding[] {
  const sources = storedSources(home);
  const known = sources.map(({ name }) => authVariableFor(name));
  const given = Object.keys(variables).filter((name) => name.startsWith('SDKCTL_AUTH_'));
  return given.sort().map((name) => {
    if (!known.includes(name)) {
      return warning(
        `${name} matches no source, so it is not used`,
        known.length > 0
          ? `Rename it to ${listSome(known, 5, 'or')}, or unset it.`
          : 'Add its source with `sdkctl source add URL --name NAME`, or unset it.',
      );
    }
    return variables[name]?.trim()
      ? fine(`${name} holds the login for ${sources[known.indexOf(name)].name}`)
      : warning(
          `${name} is empty`,
          'Set it to user:password or to a token. In CI, check that the job gets the secret.',
        );
  });
}

export function checkRefusals({ home, variables }: Context, failures: Failure[]): Finding[] {
  const sources = storedSources(home);
  return failures.filter(isAboutLogin).map(({ name, url, error }) => {
    const source = sources.find((each) => each.url === url);
    const variable = source && authVariableFor(source.name);
    // The variable comes before a stored login, so logging in would not help.
    const isFromVariable = variable && variables[variable] && !error.message.includes('plain HTTP');
    return fault(`${name}: ${error.message}`, isFromVariable ? `Correct ${variable}, or unset it.` : error.hint);
  });
}
