/** An id such as `android-sdk-license` outlives its text, and an acceptance does not. */
import { normalizeLicenseText, type License } from '../../shared/model/license.js';
import { allAcceptances } from '../home/licenses.js';
import type { Home } from '../home/home.js';

/** What the `licenses` of a project file accept. */
export interface ProjectTerms {
  folder: string;
  /** The digests of the texts. */
  accepted: Set<string>;
  /** The texts that those ids stood for before this command, oldest first. */
  earlier: License[];
}

const MOST_EDITS = 2000;

/** If another text was accepted under its id: the sentences that went, after `- `, and those that came, after `+ `. */
export async function changesOf(
  home: Home,
  license: License,
  terms: ProjectTerms | undefined,
): Promise<string[] | undefined> {
  const accepted = [...allAcceptances(home).filter(({ project }) => !project), ...(terms?.earlier ?? [])];
  const earlier = accepted.findLast(({ id, digest }) => id === license.id && digest !== license.digest);
  if (!earlier) return undefined;
  const { diffArrays } = await import('diff');
  const [before, after] = [earlier, license].map(({ text }) => normalizeLicenseText(text).split(/(?<=[.!?:;]) /));
  const parts = diffArrays(before, after, { maxEditLength: MOST_EDITS }) ?? [
    { value: before, removed: true, added: false },
    { value: after, removed: false, added: true },
  ];
  return parts.flatMap(({ value, added, removed }) =>
    added || removed ? value.map((each) => `${added ? '+' : '-'} ${each}`) : [],
  );
}
