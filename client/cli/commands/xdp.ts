import path from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { SdkError } from '../../../shared/errors.js';
import { count } from '../../../shared/text/wording.js';
import type { FormInfo, Insertion, Script, ScriptLanguage } from '../../templates/xfa/index.js';
import { action } from '../run.js';

const WITHOUT_HOME = { usesHome: false };

const SKIP_REASONS = {
  remote: 'it is not a local file, and nothing is fetched',
  missing: 'there is no such file',
  outside: 'it lies outside the form’s folder (--allow-outside copies it)',
};

export function defineXdp(program: Command): void {
  const xdp = withExamples(program.command('xdp'), 'sdkctl xdp info form.xdp').description(
    'inspect and assemble XFA form templates',
  );

  withExamples(
    xdp.command('splice <host>'),
    'sdkctl xdp splice form.xdp --insert contact=parts.xdp#phone --output out.xdp',
  )
    .description('fill a form’s insertion points with fragments')
    .option('--insert <key=ref>', 'a point’s key, and FILE, FILE#ID or FILE#som(PATH) (repeatable)', collectInsertions)
    .requiredOption('--output <file>', 'where to write the result')
    .option('--remove-points', 'remove the insertion points afterward')
    .action(
      action<[string], { insert?: Insertion[]; output: string; removePoints?: boolean }>(
        async ({ terminal, flags }, host) => {
          const { spliceFile } = await import('../../templates/xfa/files.js');
          const result = spliceFile(host, flags.insert ?? [], flags);
          for (const warning of result.warnings) terminal.note(warning, 'warning');
          terminal.show(result, ({ inserted, unused }) => [
            `Wrote ${flags.output} with ${count(inserted.length, 'insertion')}`,
            ...unused.map(({ key, reference }) => `  unused: ${key}=${reference} (no insertion point has that key)`),
          ]);
        },
        WITHOUT_HOME,
      ),
    );

  withExamples(xdp.command('scripts <file>'), 'sdkctl xdp scripts form.xdp --language javascript')
    .description('print a form’s scripts')
    .addOption(new Option('--language <language>', 'only those in this language').choices(['javascript', 'formcalc']))
    .action(
      action<[string], { language?: ScriptLanguage }>(async ({ terminal, flags }, file) => {
        const { readForm } = await import('../../templates/xfa/files.js');
        terminal.show({ scripts: readForm(file).scripts({ language: flags.language }) }, ({ scripts }) =>
          scripts.length > 0 ? scripts.flatMap(scriptLines) : ['No scripts.'],
        );
      }, WITHOUT_HOME),
    );

  withExamples(xdp.command('publish <file>'), 'sdkctl xdp publish form.xdp --out release')
    .description('copy a form, and gather the files that it refers to beside the copy')
    .addOption(new Option('--output <file>', 'where to write the form').conflicts('out'))
    .option('--out <dir>', 'the folder to write it to, under its own name')
    .option('--allow-outside', 'also copy files from outside the form’s folder')
    .action(
      action<[string], { output?: string; out?: string; allowOutside?: boolean }>(async ({ terminal, flags }, file) => {
        const output = flags.output ?? (flags.out && path.join(flags.out, path.basename(file)));
        if (!output)
          throw new SdkError('BAD_USAGE', 'No destination was given', { hint: 'Add --out DIR or --output FILE.' });
        const { publishFile } = await import('../../templates/xfa/files.js');
        terminal.show(publishFile(file, output, flags), ({ copied, skipped }) => [
          `Wrote ${output} with ${count(copied.length, 'file')} beside it`,
          ...copied.map((copy) => `  ${copy.reference} -> ${path.basename(copy.file)}`),
          ...skipped.map(({ reference, reason }) => `  ${reference} was left as it is: ${SKIP_REASONS[reason]}`),
        ]);
      }, WITHOUT_HOME),
    );

  withExamples(xdp.command('info <file>'), 'sdkctl xdp info form.xdp')
    .description('show a form’s version, packets, insertion points and references')
    .action(
      action<[string]>(async ({ terminal }, file) => {
        const { readForm } = await import('../../templates/xfa/files.js');
        terminal.show(readForm(file).info(), infoLines);
      }, WITHOUT_HOME),
    );
}

function collectInsertions(pair: string, earlier: Insertion[] = []): Insertion[] {
  const match = /^([^=]*)=(.+)$/.exec(pair);
  if (!match) throw new InvalidArgumentError('Write it as KEY=REF, such as contact=parts.xdp#phone.');
  return [...earlier, { key: match[1], reference: match[2] }];
}

function scriptLines({ owner, place, name, language, source }: Script): string[] {
  const lines = source.replace(/^\n+/, '').trimEnd().split('\n');
  return [`${owner}: ${name ? `${place} ${name}` : place} (${language})`, ...lines.map((line) => `  ${line}`)];
}

function infoLines(info: FormInfo): string[] {
  const { version, originalVersion: original } = info;
  const rows = [
    ['Template', version ? `XFA ${(version / 10).toFixed(1)}` : (info.namespace ?? 'none')],
    ['Authored in', original && [original.namespace, ...original.flags].join(' ')],
    ['Encoding', info.encoding],
    ['UUID', info.uuid],
    ['Time stamp', info.timeStamp],
    ['Packets', info.packets.join(', ')],
    ['Contents', `${count(info.fields, 'field')}, ${count(info.scripts, 'script')}`],
    ...info.insertionPoints.map((point) => ['Insertion point', `"${point.key}" at ${point.path}`]),
    ...info.references.map((reference) => ['Refers to', reference]),
  ];
  return rows.filter(([, value]) => value).map(([label, value]) => `${label!.padEnd(17)}${value}`);
}
