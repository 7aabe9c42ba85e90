// Homes to run commands in, and small SDKs to fill them with.
import fs from 'node:fs';
import path from 'node:path';
import { runOnce, sdkctl } from './harness.js';

/** `side` describes a command for the harness, and `run` runs one. Both work in a folder beside the home. */
export function newHome(folder) {
  const [home, cwd] = [path.join(folder, 'home'), path.join(folder, 'work')];
  fs.mkdirSync(cwd, { recursive: true });
  const side = (...args) => ({ command: sdkctl(...args), env: { SDKCTL_HOME: home }, cwd });
  return { home, side, run: (...args) => runOnce(side(...args)) };
}

/** Units for `writeRepository`. */
export function smallSdks(count, prefix = 'example') {
  return Array.from({ length: count }, (_, index) => ({
    id: `${prefix}.sdk${index}`,
    category: `Family ${index % 3}`,
    properties: { 'sdkctl.bin': 'bin' },
    files: { [`bin/tool${index}`]: `#!/bin/sh\necho ${prefix} ${index}\n` },
  }));
}
