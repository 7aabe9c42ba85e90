/** `templates check`: the personality builder's rules, and whatever would stop a template when it is used. */
import fs from 'node:fs';
import path from 'node:path';
import { hasCode, toSdkError } from '../../../shared/errors.js';
import { listIfPresent } from '../../../shared/files/files.js';
import type { Context } from '../../context.js';
import { MANIFEST_NAME } from '../../devices/extensions/manifest.js';
import { Answering, blaming } from '../engine/answers.js';
import { compileJet } from '../engine/jet.js';
import type { Template } from '../engine/model.js';
import { render } from '../engine/render.js';
import { withOffersAt } from '../library.js';
import type { Offer } from '../readers/locate.js';
import type { TemplateOptions } from '../template-types.js';

export interface TemplateCheck {
  checked: string[];
  faults: string[];
}

/** `location` may also be the folder of an SDK's sources, as `templates init` writes it. */
export async function checkTemplates(
  context: Context,
  location: string,
  { format }: TemplateOptions = {},
): Promise<TemplateCheck> {
  const payload = [location, path.join(location, 'files')]
    .map((folder) => path.resolve(context.cwd, folder))
    .find((folder) => fs.existsSync(path.join(folder, MANIFEST_NAME)));
  const inSdk = payload
    ? listIfPresent(path.join(payload, 'templates')).map((name) => path.join(payload, 'templates', name))
    : [];
  const results: TemplateCheck[] = [];
  for (const each of inSdk.length > 0 ? inSdk : [location])
    results.push(await withOffersAt(context, each, checkOffers, format));
  return { checked: results.flatMap(({ checked }) => checked), faults: results.flatMap(({ faults }) => faults) };
}

export async function checkOffers(offers: Offer[]): Promise<TemplateCheck> {
  const faults: string[] = [];
  for (const [index, offer] of offers.entries()) {
    const { id, kind } = offer.heading;
    if (offers.slice(0, index).some(({ heading }) => heading.id === id && heading.kind === kind))
      faults.push(`two ${kind === 'snippet' ? 'snippets' : 'templates'} are named ${id}`);
    try {
      faults.push(...faultsOf(await offer.read()).map((fault) => `${id}: ${fault}`));
    } catch (error) {
      if (hasCode(error, 'CANCELLED')) throw error;
      faults.push(`${id}: ${toSdkError(error).message}`);
    }
  }
  return { checked: offers.map(({ heading }) => heading.id), faults };
}

function faultsOf(template: Template): string[] {
  const isDeclared = (name: string): boolean =>
    /^(project|sdk|device)\./.test(name) || template.variables.some((variable) => variable.name === name);
  const trials = [
    ...template.variables.map(
      (variable) => () => blaming(variable.name, () => new Answering(template, {}, new Map()).lookup(variable.name)),
    ),
    ...template.steps.map((step) => () => {
      if (step.kind === 'render')
        blaming(step.source, () =>
          step.syntax === 'jet' ? compileJet(step.content, isDeclared) : render(step.content, step.syntax, () => ''),
        );
    }),
  ];
  const names = template.steps
    .flatMap((step) => (step.kind === 'copy' ? [] : [...step.dest, step.project ?? '']))
    .join();
  const undeclared = [...names.matchAll(/\$\{([\w.-]+)\}/g)]
    .map(([, name]) => name)
    .filter((name) => !isDeclared(name));
  const failures = trials.flatMap((trial) => {
    try {
      trial();
      return [];
    } catch (error) {
      return [toSdkError(error).message];
    }
  });
  return [
    ...new Set([
      ...template.faults,
      ...undeclared.map((name) => `a file's name uses ${name}, which is not declared`),
      ...failures,
    ]),
  ];
}
