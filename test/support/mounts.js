// Mounts for tests. Each script has a mount namespace of its own, so its mounts go when it ends.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { projectRoot, startProcess } from './commands.js';

const canMount = spawnSync('unshare', ['--mount', 'true']).status === 0;
export const needsMounts = { skip: !canMount && 'mounting needs root on Linux' };

/** Runs a shell script in the user's home, with `sdkctl`, which also prints its exit code. Gives all output. */
export async function withMounts(user, script) {
  const env = { ...user.variables, NODE: process.execPath, MAIN: path.join(projectRoot, 'dist/sdkctl.js') };
  const prelude =
    'exec 2>&1; sdkctl() { "$NODE" "$MAIN" "$@"; echo "exit $?"; }; cd "$SDKCTL_HOME"; mkdir -p sdks cache\n';
  return (await startProcess('unshare', ['--mount', 'bash', '-c', prelude + script], { env }).finished).stdout;
}
