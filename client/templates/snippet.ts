import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import { isFile } from '../../shared/files/files.js';
import type { Context } from '../context.js';
import { blaming } from './engine/answers.js';
import { applyFiles } from './engine/apply.js';
import { editLines, insertLines } from './engine/edits.js';
import { holds } from './engine/expression.js';
import { render } from './engine/render.js';
import { chooseDevice, deviceFacts, sdkFacts } from './fit.js';
import { chooseTemplate } from './library.js';
import type { SnippetOptions } from './template-types.js';
import { answer } from './wizard.js';

/** Gives a snippet's text, and inserts it if a file is named. */
export async function snippet(
  context: Context,
  name: string,
  options: SnippetOptions = {},
): Promise<{ text: string; file: string | null }> {
  const { into, line, marker } = options;
  const given = into === undefined ? undefined : path.resolve(context.cwd, into);
  if (given ? !isFile(given) : (line ?? marker) !== undefined) {
    throw new SdkError('BAD_USAGE', given ? `${given} is not a file` : 'There is no file to insert it into', {
      hint: 'Name an existing file with --into.',
    });
  }
  const chosen = await chooseTemplate(context, name, 'snippet', options);
  const facts = new Map([
    ['project.name', path.basename(context.cwd)],
    ...sdkFacts(chosen.sdk),
    ...deviceFacts(await chooseDevice(context, chosen, options.device)),
  ]);
  const { lookup } = await answer(context, chosen.template, options.answers ?? {}, facts);
  const text = chosen.template.steps
    .map((step) =>
      step.kind === 'render' && (step.when ?? []).every((condition) => holds(condition, lookup))
        ? blaming(step.source, () => render(step.content, step.syntax, lookup))
        : '',
    )
    .join('');
  if (!given) return { text, file: null };

  const file = fs.realpathSync(given);
  try {
    const bytes = editLines(fs.readFileSync(file), (lines) =>
      insertLines(lines, { kind: 'insert', content: text, line, marker }),
    );
    applyFiles(path.dirname(file), [{ path: path.basename(file), action: 'edit', bytes }]);
  } catch (error) {
    throw error instanceof SyntaxError
      ? new SdkError('BAD_USAGE', `${into}: ${error.message}`, {
          hint: 'Nothing was changed. Check --line or --marker.',
        })
      : error;
  }
  return { text, file };
}
