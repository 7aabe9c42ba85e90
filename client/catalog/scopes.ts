/** Gives each name space one owner, so that no index can override what another publishes. */
import { groupBy } from '../../shared/collections.js';
import { formatNamed } from '../../shared/formats/formats.js';
import { listSome } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import { foldersOf } from '../home/profile.js';
import { installationsIn } from '../home/visible.js';
import type { Provider } from './catalog.js';

/** The owner is the provider from which it is installed, else the format's official one, else the first. */
export function settleScopes(context: Context, providers: Provider[]): void {
  const claims = providers.flatMap((provider) =>
    (provider.units.head.scopes ?? []).map((scope) => ({ provider, scope })),
  );
  const contested = [...groupBy(claims, ({ scope }) => scope)].filter(([, some]) => some.length > 1);
  if (contested.length === 0) return;
  const installed = foldersOf(installationsIn(context)).map(({ owner }) => owner);
  const losses = contested.flatMap(([scope, some]) => {
    const rivals = some.map(({ provider }) => provider);
    const owner =
      rivals.find(({ url }) => installed.some((each) => each.scope === scope && each.provider === url)) ??
      rivals.find(isOfficial) ??
      rivals[0];
    return rivals.filter((rival) => rival !== owner).map((loser) => ({ loser, scope, owner }));
  });
  for (const [loser, lost] of groupBy(losses, (each) => each.loser)) {
    loser.units.disown(lost.map(({ scope }) => scope));
    const what = listSome(lost.map(({ scope, owner }) => `${scope} (which belongs to ${owner.name})`));
    context.report({ type: 'warning', message: `${loser.name}: ignored its packages under ${what}` });
  }
}

function isOfficial({ url, units }: Provider): boolean {
  const { officialUrl } = formatNamed(units.head.format);
  return officialUrl !== undefined && new URL(officialUrl).origin === new URL(url).origin;
}
