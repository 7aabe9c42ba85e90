/** Follows a path through links, on the disk or in memory, and refuses any step out of its folder. */
import path from 'node:path';
import { SdkError } from '../errors.js';

const MOST_LINKS_IN_A_CHAIN = 40;

/** For a path's steps: the steps of its target if it is a link, and whether they start at the top of the folder. */
export type LinkReader = (steps: string[]) => { steps: string[]; fromTop?: boolean } | 'outside' | undefined;

export function unsafePath(what: string): SdkError {
  return new SdkError('UNSAFE_PATH', `${what} leads outside the SDK's folder`, {
    hint: 'sdkctl does not install what reaches outside its own folder. Tell the provider.',
  });
}

export function isAbsolute(name: string): boolean {
  return /^([\\/]|[a-z]:)/i.test(name) || name.includes('\0');
}

/** Judges by the text alone, without following links. */
export function staysInside(name: string): boolean {
  return !isAbsolute(name) && !/^\.\.(\/|$)/.test(path.posix.normalize(name.replaceAll('\\', '/')));
}

/** Gives the steps to where a path really is. `name` stands for it in errors. */
export function resolveInside(steps: string[], name: string, last: 'follow' | 'keep', readLink: LinkReader): string[] {
  const pending = steps.toReversed();
  let reached: string[] = [];
  for (let followed = 0; pending.length > 0;) {
    const step = pending.pop()!;
    if (step === '' || step === '.') continue;
    if (step === '..') {
      if (reached.pop() === undefined) throw unsafePath(`The path ${name}`);
      continue;
    }
    const target = pending.length === 0 && last === 'keep' ? undefined : readLink([...reached, step]);
    if (!target) {
      reached.push(step);
      continue;
    }
    if (target === 'outside') throw unsafePath(`The link on the way to ${name}`);
    if (++followed > MOST_LINKS_IN_A_CHAIN)
      throw new SdkError('UNSAFE_PATH', `The links on the way to ${name} go in a circle`, {
        hint: 'Tell the provider.',
      });
    if (target.fromTop) reached = [];
    pending.push(...target.steps.toReversed());
  }
  return reached;
}
