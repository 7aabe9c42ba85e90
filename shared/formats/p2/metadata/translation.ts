import { groupBy } from '../../../collections.js';
import { matches } from '../../../model/requirement.js';
import { LOCALIZATION_NAMESPACE } from '../names.js';
import type { UnitDraft } from './unit-draft.js';

const DEFAULT_LOCALE = 'df_LT';

/** `de_CH` falls back to `de`, then to the repository's own language. */
export function localesFor(locale: string | undefined): string[] {
  return [...new Set([...(locale ? [locale, locale.split('_')[0]] : []), DEFAULT_LOCALE])];
}

/** Looks a `%key` up as p2 does: the unit's exact locale, its translation fragments, its fallbacks, the key itself. */
export function translator(drafts: UnitDraft[], locales: string[]): (draft: UnitDraft, text: string) => string {
  const isTranslation = ({ unit }: UnitDraft): boolean =>
    unit.hosts !== undefined &&
    unit.provides.some(({ namespace, name }) => namespace === LOCALIZATION_NAMESPACE && locales.includes(name));
  const fragmentsByHost = groupBy(
    drafts.filter(isTranslation),
    ({ unit }) => unit.hosts!.find((host) => 'name' in host)?.name,
  );

  return (draft, text) => {
    if (!text.startsWith('%') || text.length === 1) return text;
    const key = text.slice(1);
    const lookUp = (owner: UnitDraft, wanted: string[]): string | undefined =>
      wanted.map((locale) => owner.translations?.get(`${locale}.${key}`)).find((value) => value !== undefined);
    const fragments = (fragmentsByHost.get(draft.unit.id) ?? []).filter(({ unit }) =>
      unit.hosts!.every((host) => matches(host, draft.unit)),
    );
    const fromFragments = fragments.map((fragment) => lookUp(fragment, locales)).find(Boolean);
    return lookUp(draft, locales.slice(0, 1)) ?? fromFragments ?? lookUp(draft, locales) ?? key;
  };
}
