/** `new` and `new --update`: read, answer, plan, apply. */
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { SdkError } from '../../shared/errors.js';
import { count, listSome, quoteForShell } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import { Answering } from './engine/answers.js';
import { applyFiles } from './engine/apply.js';
import type { Values } from './engine/model.js';
import { Planner, type FileWork } from './engine/plan.js';
import { chooseDevice, deviceFacts, sdkFacts } from './fit.js';
import { formOf } from './form.js';
import { chooseTemplate, type Chosen } from './library.js';
import { provideSdks } from './needs.js';
import { locateProject, projectFacts, readRuns, RECORD_FILE, writeRuns, type Run } from './project.js';
import type { FormPage, NewOptions, NewResult, TemplateOptions } from './template-types.js';
import { answer } from './wizard.js';
import { projectFileFor } from './project-sdks.js';

export async function createProject(
  context: Context,
  template: string,
  folder = '.',
  options: NewOptions = {},
): Promise<NewResult> {
  return generate(
    context,
    await chooseTemplate(context, template, 'project', options),
    path.resolve(context.cwd, folder),
    options,
  );
}

/** Repeats the project's latest run, or that of `template`, with what has changed since. Edited files are left alone. */
export async function updateProject(
  context: Context,
  folder = '.',
  options: NewOptions & { template?: string } = {},
): Promise<NewResult> {
  const root = path.resolve(context.cwd, folder);
  const runs = readRuns(root);
  if (runs.length === 0)
    throw new SdkError('BAD_USAGE', `${root} has no ${RECORD_FILE}, so there is nothing to update`, {
      hint: 'Name a project that `sdkctl new` made.',
    });
  const latest = runs.at(-1)!;
  const recorded = latest.template.startsWith('.') ? path.resolve(root, latest.template) : latest.template;
  const chosen = await chooseTemplate(
    context,
    options.template ?? recorded,
    'project',
    options.template ? options : { format: latest.format, select: latest.select },
  );
  const last =
    runs.findLast(({ select }) => select.length > 0 && select.join() === chosen.select.join()) ??
    runs.findLast((run) => run.template === chosen.reference) ??
    latest;
  const answers = Object.entries(last.answers).filter(([name]) =>
    chosen.template.variables.some((variable) => variable.name === name),
  );
  const merged = {
    ...options,
    device: options.device ?? last.device ?? undefined,
    answers: { ...Object.fromEntries(answers), ...options.answers },
  };
  return generate(
    { ...context, prompts: { ...context.prompts, ask: undefined } },
    chosen,
    root,
    merged,
    runs.indexOf(last),
  );
}

/** The questions of `createProject`, with what is wrong with the answers so far. It installs and writes nothing. */
export async function projectForm(
  context: Context,
  reference: string,
  folder: string,
  options: TemplateOptions = {},
): Promise<{ pages: FormPage[] }> {
  const chosen = await chooseTemplate(context, reference, 'project', options);
  const { template } = chosen;
  const project = locateProject(path.resolve(context.cwd, folder), template.format);
  const known = projectFacts(project, path.basename(project.root));
  const { facts } = await gatherFacts(context, chosen, known, { ...options, dryRun: true });
  return { pages: formOf(template, new Answering(template, options.answers ?? {}, facts)) };
}

async function gatherFacts(
  context: Context,
  chosen: Chosen,
  project: ReturnType<typeof projectFacts>,
  options: NewOptions,
): Promise<{ device: string | null; facts: Values }> {
  const needed = await provideSdks(context, chosen.template, options);
  const sdk = chosen.sdk ?? needed;
  const device = await chooseDevice(context, { ...chosen, sdk }, options.device);
  return { device: device?.key ?? null, facts: new Map([...project, ...sdkFacts(sdk), ...deviceFacts(device)]) };
}

async function generate(
  context: Context,
  chosen: Chosen,
  target: string,
  options: NewOptions,
  updated?: number,
): Promise<NewResult> {
  const { template } = chosen;
  const { dryRun = false } = options;
  const project = locateProject(target, template.format);
  const runs = readRuns(project.root);
  const last = updated === undefined ? undefined : runs[updated];
  const name = last?.name ?? path.basename(project.root);
  const { device, facts } = await gatherFacts(context, chosen, projectFacts(project, name), options);
  const answering = await answer(context, template, options.answers ?? {}, facts);

  const planner = new Planner(project.root, answering, {
    existing: options.force ? 'overwrite' : options.skipExisting ? 'skip' : 'refuse',
    generated: last?.files,
  });
  const work = planner.plan().filter((file) => file.path !== RECORD_FILE);
  if (!last) work.push(...(await projectFileFor(context, chosen, project.root, work)));
  for (const message of planner.warnings) context.report({ type: 'warning', message });
  const files = work.map(({ path: file, action }) => ({ path: file, action }));
  const result = {
    template: template.id,
    folder: project.root,
    device,
    files,
    skipped: template.skipped,
    dryRun,
  };
  if (dryRun) return result;
  refuseConflicts(work, project.root);

  const digests = Object.fromEntries(work.flatMap(({ path: file, digest }) => (digest ? [[file, digest]] : [])));
  const run: Run = {
    template: portable(chosen.reference, project.root),
    format: template.format,
    select: chosen.select,
    name,
    device: result.device,
    answers: answering.answers,
    files: digests,
  };
  // A run whose files have all been made again is history.
  const earlier = runs.filter(
    (each) =>
      each !== last && !(each.template === run.template && Object.keys(each.files).every((file) => file in digests)),
  );
  applyFiles(project.root, [...work, { path: RECORD_FILE, action: 'edit', bytes: writeRuns([...earlier, run]) }]);
  return result;
}

function refuseConflicts(work: FileWork[], root: string): void {
  const conflicts = work.filter(({ action }) => action === 'conflict').map((file) => file.path);
  if (conflicts.length === 0) return;
  throw new SdkError(
    'ALREADY_EXISTS',
    `${count(conflicts.length, 'file')} in ${quoteForShell(root)} would be overwritten`,
    {
      details: [listSome(conflicts, 20)],
      hint: 'Nothing was written. Add --force to overwrite, or --skip-existing to keep what is there.',
    },
  );
}

/** A path is recorded relative to the project, so that the two can move together. */
function portable(reference: string, root: string): string {
  if (!reference.startsWith('file:')) return reference;
  const relative = path.relative(root, fileURLToPath(reference));
  return path.isAbsolute(relative) ? reference : `./${relative.split(path.sep).join('/')}`;
}
