/** What a plan has to say besides its changes. */
import { unique } from '../../../shared/collections.js';
import { unitLabel, type Unit } from '../../../shared/model/unit.js';
import { listSome } from '../../../shared/text/wording.js';
import type { Artifact, Recipe } from './recipe.js';

export function sealedNote(arriving: Unit[]): string[] {
  const sealed = arriving.filter((unit) => unit.sealed).map(unitLabel);
  return sealed.length > 0
    ? [`Any license inside ${listSome(sealed)} is shown after the download, before anything is unpacked.`]
    : [];
}

/** A total that lacks some files would otherwise pass for the whole. */
export function sizeNote(toFetch: Artifact[]): string[] {
  const unsized = toFetch.filter(({ size }) => size === undefined).map(({ label }) => label);
  return unsized.length > 0 && unsized.length < toFetch.length
    ? [`The download size leaves out ${listSome(unsized)}, for which none is published.`]
    : [];
}

export function notesOnBuilding(build: Recipe[], artifacts: Artifact[]): string[] {
  const steps = build.flatMap((recipe) => recipe.install);
  const skipped = unique(steps.flatMap(({ action }) => (action.type === 'skipped' ? [action.name] : [])));
  const unverified = artifacts.filter(({ digest }) => !digest).map(({ label }) => label);
  return [
    ...(unverified.length > 0
      ? [`No checksum is published for ${listSome(unverified)}, so the download cannot be verified.`]
      : []),
    ...(skipped.length > 0
      ? [`Actions that only configure an Eclipse launcher are skipped: ${listSome(skipped)}.`]
      : []),
    ...unique(steps.flatMap(({ unit, action }) => (action.type === 'notice' ? [`${unit}: ${action.text}.`] : []))),
  ];
}
