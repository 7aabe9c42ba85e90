/** How the commands word a provider's report. */
import { styled, type Line, type Span } from '../../shared/cli/terminal-text.js';
import { groupBy, unique } from '../../shared/collections.js';
import { count, listSome } from '../../shared/text/wording.js';
import type { ProviderReport } from '../hub/provider-reports.js';

const COLORS = { ok: 'green', failed: 'red', pending: 'yellow', private: 'cyan', rejected: 'dim' } as const;

export function statusOf({ status, clashes }: ProviderReport): Span {
  if (status !== 'ok' || clashes.length === 0) return styled(COLORS[status], status);
  return styled('yellow', `ok with ${count(clashes.length, 'clash', 'clashes')}`);
}

export function summaryOf(provider: ProviderReport): Line[] {
  if (provider.status === 'failed') return failureOf(provider);
  const detail = {
    ok: count(provider.sdks, 'SDK'),
    pending: 'not read yet',
    private: 'listed by URL only',
    rejected: 'not listed',
  };
  return [[`${provider.name}: `, statusOf(provider), `, ${detail[provider.status]}`], ...notesOn(provider)];
}

export function notesOn(provider: ProviderReport): Line[] {
  const { name, approval, contact } = provider;
  if (approval !== 'pending') return describeClashes(provider);
  return [
    `${name}: asks to be listed (contact: ${contact ?? 'none'}). Run \`sdkhub provider approve ${name}\`, or \`reject\`.`,
  ];
}

export function describeClashes({ name, clashes, uninstallable }: ProviderReport): Line[] {
  const byOwner = [...groupBy(clashes, ({ owner }) => owner)].map(
    ([owner, own]) =>
      `${name}: clash with ${owner}, which listed these ids or their scope first: ${listSome(own.map(({ id }) => id))}`,
  );
  if (uninstallable.length === 0) return byOwner;
  const sdks = unique(uninstallable.map(({ id, version }) => `${id} ${version}`));
  return [
    ...byOwner,
    `${name}: not installable through /p2/: ${listSome(sdks, 10)}`,
    '  Give Eclipse the provider’s own URL. With the hub as its source, sdkctl reads each provider itself.',
  ];
}

export function failureOf(provider: ProviderReport): Line[] {
  if (!provider.error) return [];
  const [message, ...advice] = provider.error.split('\n');
  if (provider.refreshedAt) advice.push(`The copy of ${provider.refreshedAt} is still served.`);
  return [[`${provider.name}: `, statusOf(provider), `: ${message}`], ...advice.map((line) => `  ${line}`)];
}

export function warningsOf(providers: ProviderReport[]): string[] {
  return providers.flatMap(({ name, warnings }) => warnings.map((warning) => `${name}: ${warning}`));
}
