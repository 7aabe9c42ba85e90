import { spawn, type ChildProcess } from 'node:child_process';

/** Reads a process group's id, then waits. A second line calls it off; the end of its input means that we died. */
const SCRIPT = 'read -r group && { read -r _ || kill -s KILL -- "-$group"; }';

/**
 * A vendor's program has a process group of its own, so it would outlive a killed sdkctl and go on writing into a
 * folder that the next command has rolled back. This starts it with a companion that ends the group in that case.
 */
export function spawnWatched<Child extends ChildProcess>(start: () => Child): Child {
  if (process.platform === 'win32') return start();
  const watchdog = spawn('/bin/sh', ['-c', SCRIPT], { detached: true, env: {}, stdio: ['pipe', 'ignore', 'ignore'] });
  for (const emitter of [watchdog, watchdog.stdin]) emitter.on('error', () => undefined);
  let child: Child | undefined;
  try {
    child = start();
    return child;
  } finally {
    if (child?.pid === undefined) watchdog.stdin.end();
    else watchdog.stdin.write(`${child.pid}\n`);
    child?.once('exit', () => watchdog.stdin.end('\n'));
  }
}
