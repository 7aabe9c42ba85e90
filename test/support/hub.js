import { eventually, expectExit, startCommand, temporaryFolder } from './commands.js';
import { backendVariables } from './backends.js';

/** The `sdkhub` command on one data folder, whether or not a server runs on it. */
export function hubCommands(data, env = backendVariables(data)) {
  const runWith = (options, args) => startCommand('sdkhub', [...args, '--data', data], { env, ...options }).finished;
  const run = (...args) => runWith({}, args);
  return {
    data,
    env,
    run,
    succeeds: async (...args) => expectExit(await run(...args), 0, args),
    async addUser(name, password, ...flags) {
      const args = ['user', 'add', name, '--password-stdin', ...flags];
      return expectExit(await runWith({ input: password }, args), 0, args);
    },
  };
}

/** Serves on a free port until the test ends. `stop` sends SIGTERM, and resolves to how the process ended. */
export async function startHub(t, { args = ['--allow-private-networks'], data, env } = {}) {
  data ??= temporaryFolder(t);
  env ??= backendVariables(data);
  const { child, output, finished } = startCommand('sdkhub', ['start', '--port', '0', '--data', data, ...args], {
    env,
  });
  const stop = (signal = 'SIGTERM') => {
    if (!child.killed) child.kill(signal);
    return finished;
  };
  t.teardown(() => stop());
  const url = await eventually(() => {
    if (child.exitCode !== null) throw new Error(`The hub exited with ${child.exitCode}\n${output.stderr}`);
    return /^listening on (\S+)\n/m.exec(output.stdout)?.[1];
  }, 'the hub to listen');
  return { ...hubCommands(data, env), url, pid: child.pid, output, finished, stop };
}
