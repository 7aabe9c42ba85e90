import { SdkError } from '../../shared/errors.js';
import { inRange } from '../../shared/model/range.js';
import { listSome, quoteForShell } from '../../shared/text/wording.js';
import { installedUnits, type InstalledUnit } from '../catalog/installed.js';
import { parseConstraint, parseSpec } from '../catalog/specs.js';
import type { Context } from '../context.js';
import { Records } from '../home/profile.js';
import { visibleProfiles } from '../home/visible.js';
import type { Template } from './engine/model.js';
import type { Chosen } from './library.js';
import type { NewOptions } from './template-types.js';

/** Offers to install the SDKs that a template needs. Returns the first of them, which its `sdk.*` describe. */
export async function provideSdks(
  context: Context,
  { name, needs }: Template,
  { dryRun, yes, acceptLicenses }: NewOptions,
): Promise<Chosen['sdk']> {
  if (needs.length === 0) return undefined;
  const found = await Promise.all(needs.map((spec) => findInstalled(context, spec)));
  const missing = needs.filter((_, index) => !found[index]);
  const message = `${name} needs ${listSome(missing)}, which ${missing.length === 1 ? 'is' : 'are'} not installed`;
  if (missing.length > 0 && !dryRun && !yes && !context.prompts.confirmPlan) {
    throw new SdkError('NOT_FOUND', message, {
      hint: `Add --yes to install it now, or run:\n  sdkctl install ${missing.map(quoteForShell).join(' ')}`,
    });
  }
  if (missing.length > 0) context.report({ type: 'note', message: `${message}.` });
  if (missing.length > 0 && !dryRun)
    await (await import('../install/changes.js')).install(context, missing, { yes, acceptLicenses });
  const folder = (await findInstalled(context, needs[0]))?.folder;
  return folder && { owner: folder.owner, folder: context.home.path(folder.path) };
}

async function findInstalled(context: Context, spec: string): Promise<InstalledUnit | undefined> {
  const { id, constraint } = parseSpec(spec);
  for (const unit of installedUnits(context, visibleProfiles(context)).filter(({ member }) => member.id === id)) {
    const ranges = await parseConstraint(new Records(context.home).get(unit.member.record).format, constraint);
    if (ranges.some((range) => inRange(range, unit.member.version))) return unit;
  }
  return undefined;
}
