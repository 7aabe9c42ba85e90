// Runs the commands of the manual as they are written.
import fs from 'node:fs';
import path from 'node:path';
import { expectExit, projectRoot, startProcess } from './commands.js';

export function codeBlocks(page, language) {
  const text = fs.readFileSync(path.join(projectRoot, page), 'utf8');
  return [...text.matchAll(/^```(\w*)\n([^]*?)^```/gm)]
    .filter((block) => block[1] === language)
    .map((block) => block[2]);
}

export async function runAsWritten(script, { env, cwd }) {
  const prelude = 'set -euo pipefail; sdkctl() { "$NODE" "$DIST/sdkctl.js" "$@"; }\n';
  const variables = { ...env, NODE: process.execPath, DIST: path.join(projectRoot, 'dist') };
  return expectExit(await startProcess('bash', ['-c', prelude + script], { env: variables, cwd }).finished, 0, [
    script,
  ]);
}
