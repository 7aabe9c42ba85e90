import fs from 'node:fs';
import path from 'node:path';
import { Option, type Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { cleanText } from '../../../shared/cli/terminal-text.js';
import { SdkError } from '../../../shared/errors.js';
import { displayUrl } from '../../../shared/net/urls.js';
import { count, listSome, quoteForShell } from '../../../shared/text/wording.js';
import type { NewOptions, SnippetOptions } from '../../templates/template-types.js';
import { collect, collectPairs, wholeNumber } from '../flags.js';
import { projectLines, templateLines } from '../render/templates.js';
import { action, changeOptions, type Cli } from '../run.js';

type AnswerFlags = { set?: Record<string, string>; answers?: string };
type With<Options> = Omit<Options, 'answers' | 'acceptLicenses'> & AnswerFlags;

function withAnswerFlags(command: Command): Command {
  return command
    .option('--set <key=value>', 'answer a question (repeatable)', collectPairs)
    .option('--answers <file>', 'answers as JSON or TOML');
}

function withTemplateFlags(command: Command): Command {
  return withAnswerFlags(command)
    .option('--device <key>', 'the device; by default the default one')
    .option('--select <id>', 'which to take where there are several (repeatable, to combine them)', collect)
    .addOption(
      new Option('--format <format>', 'skip the detection').choices(['pde', 'mtj', 'protewiz', 'atf', 'sdkctl']),
    );
}

async function answersOf({ context, flags }: Cli<AnswerFlags>): Promise<Record<string, unknown>> {
  if (flags.answers === undefined) return flags.set ?? {};
  const { readAnswersFile } = await import('../../templates/answers-file.js');
  return { ...readAnswersFile(path.resolve(context.cwd, flags.answers)), ...flags.set };
}

async function textAnswersOf(cli: Cli<AnswerFlags>): Promise<Record<string, string>> {
  return (await import('../../templates/answers-file.js')).toAnswers(await answersOf(cli));
}

export function defineTemplates(program: Command): void {
  defineNew(program);
  defineLibrary(program);
  withExamples(
    withTemplateFlags(program.command('snippet [snippet]')),
    'sdkctl snippet',
    'sdkctl snippet button --set text=Save --into index.html --marker "</form>"',
  )
    .description('list snippets, or print or insert one, given by id or location')
    .option('--into <file>', 'insert it into this file, by default at its end')
    .option('--line <number>', 'before this line', wholeNumber)
    .addOption(new Option('--marker <text>', 'before the first line that holds this').conflicts('line'))
    .action(
      action<[string | undefined], With<SnippetOptions>>(async (cli, name) => {
        const { context, terminal, flags } = cli;
        if (name === undefined) {
          const { templates } = await (
            await import('../../templates/fit.js')
          ).listTemplates(context, { kind: 'snippet' });
          return terminal.show({ snippets: templates }, () =>
            templateLines({ device: null, templates }, 'No installed SDK or added index has snippets.'),
          );
        }
        const result = await (
          await import('../../templates/snippet.js')
        ).snippet(context, name, { ...flags, answers: await textAnswersOf(cli) });
        if (result.file || terminal.json) terminal.show(result, ({ file }) => [`Inserted into ${file}`]);
        else terminal.showText(cleanText(result.text));
      }),
    );
}

function defineNew(program: Command): void {
  withExamples(
    withTemplateFlags(program.command('new [template] [dir]')),
    'sdkctl new blinky my-app',
    'sdkctl new ./plugin.xml shop --set page=shop --dry-run',
    'sdkctl new --update my-app --device n2',
  )
    .description('start a project from a template: an id, a folder, an archive, a descriptor or a URL')
    .option('--dry-run', 'show the plan, and write nothing')
    .option('--force', 'overwrite existing files')
    .addOption(new Option('--skip-existing', 'keep existing files').conflicts('force'))
    .option('--update', 'apply the project’s template again, and leave edited files alone')
    .action(
      action<[string | undefined, string | undefined], With<NewOptions> & { update?: boolean }>(
        async (cli, template, folder) => {
          const { context, terminal, flags } = cli;
          const [{ createProject, updateProject }, { showPlans }, { RECORD_FILE }] = await Promise.all([
            import('../../templates/new.js'),
            import('../render/change.js'),
            import('../../templates/project.js'),
          ]);
          const options = { ...flags, ...changeOptions(flags), answers: await textAnswersOf(cli) };
          showPlans(terminal, false);
          if (flags.update) {
            // One argument is the project, unless we stand in one and it is not.
            const hasRecord = (name: string): boolean => fs.existsSync(path.resolve(context.cwd, name, RECORD_FILE));
            const isProject =
              folder === undefined && template !== undefined && (hasRecord(template) || !hasRecord('.'));
            return terminal.show(
              await updateProject(context, isProject ? template : folder, {
                ...options,
                template: isProject ? undefined : template,
              }),
              projectLines,
            );
          }
          if (template === undefined)
            throw new SdkError('BAD_USAGE', 'The template is missing', {
              hint: '`sdkctl templates` lists them. Then run `sdkctl new TEMPLATE DIR`.',
            });
          terminal.show(await createProject(context, template, folder, options), projectLines);
        },
      ),
    );
}

function defineLibrary(program: Command): void {
  const templates = withExamples(
    program.command('templates'),
    'sdkctl templates',
    'sdkctl templates --device n1',
  ).description('list, add, build and check templates');
  const define = (usage: string, description: string, example: string, isDefault = false): Command =>
    withExamples(templates.command(usage, { isDefault }), `sdkctl templates ${example}`).description(description);

  define('list', 'list the templates of installed SDKs and added indexes', '--device n1', true)
    .option('--device <key>', 'hold them against this device; by default the default one')
    .action(
      action<[], { device?: string }>(async ({ context, terminal, flags }) => {
        const none = 'There is no template yet. Install an SDK that has some, or run `sdkctl templates add URL`.';
        terminal.show(await (await import('../../templates/fit.js')).listTemplates(context, flags), (list) =>
          templateLines(list, none),
        );
      }),
    );

  define(
    'add <location>',
    'add an index, or any other location of templates',
    'add https://acme.example/templates/index.xml',
  ).action(
    action<[string]>(async ({ context, terminal }, location) => {
      terminal.show(await (await import('../../templates/library.js')).addIndex(context, location), (added) => [
        `Added ${displayUrl(added.url)}, with ${listSome(added.templates, 8)}`,
      ]);
    }),
  );

  define('remove <location>', 'remove an added index', 'remove https://acme.example/templates/index.xml').action(
    action<[string]>(async ({ context, terminal }, location) => {
      terminal.show((await import('../../templates/library.js')).removeIndex(context, location), ({ url }) => [
        `Removed ${displayUrl(url)}`,
      ]);
    }),
  );

  withAnswerFlags(
    define(
      'init [dir]',
      'build an SDK from a library’s files, a wizard and snippets',
      'init widgets --answers widgets.toml',
    ),
  ).action(
    action<[string | undefined], AnswerFlags>(async (cli, folder = '.') => {
      const { initPersonality } = await import('../../templates/builder/init.js');
      const result = await initPersonality(cli.context, folder, await answersOf(cli), cli.flags.answers !== undefined);
      cli.terminal.show(result, ({ files }) => [
        `Wrote ${count(files.length, 'file')} into ${result.folder}. Pack them with:`,
        `  sdkctl pack ${quoteForShell(folder)} --out repo`,
      ]);
    }),
  );

  define('check [location]', 'check templates against the builder’s rules', 'check widgets').action(
    action<[string | undefined]>(async ({ context, terminal }, location = '.') => {
      const result = await (await import('../../templates/builder/check.js')).checkTemplates(context, location);
      if (result.faults.length === 0)
        return terminal.show(result, ({ checked }) => [`Checked ${listSome(checked, 8)}: no fault found.`]);
      throw new SdkError('BAD_INPUT', `${location} has ${count(result.faults.length, 'fault')}`, {
        details: result.faults,
        hint: 'Mend them, and check again.',
        data: { ...result },
      });
    }),
  );
}
