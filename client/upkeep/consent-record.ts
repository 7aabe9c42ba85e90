import type { Context } from '../context.js';
import { consentOf } from '../home/folders.js';
import { allAcceptances } from '../home/licenses.js';
import { foldersInUse } from '../home/profile.js';
import type { ConsentRecord } from './upkeep-types.js';

export function consentRecord({ home }: Context): ConsentRecord {
  const programs = foldersInUse(home).flatMap(({ owner, path }) => {
    const consent = consentOf(home, path);
    return consent ? [{ id: owner.id, version: owner.version.text, allowedBy: consent.by, allowedAt: consent.at }] : [];
  });
  return { licenses: allAcceptances(home), programs };
}
