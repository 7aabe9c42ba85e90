import fs from 'node:fs';
import path from 'node:path';
import type { Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { toJson } from '../../../shared/cli/terminal-text.js';
import { count } from '../../../shared/text/wording.js';
import { action } from '../run.js';
import { makeFolder } from '../../../shared/files/files.js';

export function defineSbom(program: Command): void {
  withExamples(program.command('sbom'), 'sdkctl sbom --out sdks.cdx.json', 'sdkctl sbom --global')
    .description('describe what is installed as a CycloneDX bill of materials')
    .option('--out <file>', 'write it to this file, not to standard output')
    .action(
      action<[], { out?: string }>(async ({ context, terminal, flags }) => {
        const bill = (await import('../../upkeep/sbom.js')).sbom(context);
        if (flags.out === undefined) return terminal.showText(toJson(bill));
        const file = path.resolve(context.cwd, flags.out);
        makeFolder(path.dirname(file));
        fs.writeFileSync(file, `${toJson(bill)}\n`);
        terminal.show({ file, components: bill.components.length }, ({ components }) => [
          `Wrote ${count(components, 'component')} to ${file}`,
        ]);
      }),
    );
}
