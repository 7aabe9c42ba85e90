// Runs the built commands, as a user would.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { removeTree } from '../../shared/files/files.js';
import './plain-children.js';

// AWS's library would otherwise ask a cloud's metadata service for keys. Each process that a test starts gets it too.
process.env.AWS_EC2_METADATA_DISABLED = 'true';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));

/** A folder that goes when the test ends. Its name has the characters that careless code trips over. */
export function temporaryFolder(t, name = "it's a földer") {
  const parent = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'sdkctl-test-')));
  t.teardown(() => removeTree(parent));
  fs.mkdirSync(path.join(parent, name));
  return path.join(parent, name);
}

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content, { mode: String(content).startsWith('#!') ? 0o755 : 0o644 });
  }
  return folder;
}

/** Node puts its process id before every warning but one, which it prints before any script runs. */
const NODE_WARNING = /\(node:\d+\) .*|Warning: Ignoring extra certs.*/;

/** No command may ever print a warning of Node's, whatever the test is about. */
export function refuseNodeWarnings(printed, args) {
  const [warning] = NODE_WARNING.exec(printed) ?? [];
  if (warning) throw new Error(`"${args.join(' ')}" printed a warning of Node's: ${warning}`);
}

/**
 * `finished` resolves to `{ code, signal, stdout, stderr }`; `output` holds the same so far. It rejects if a Node
 * warning was printed, also by a command that a shell ran.
 */
export function startProcess(command, args, { env = {}, input, cwd } = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { PATH: process.env.PATH, AWS_EC2_METADATA_DISABLED: 'true', ...env },
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'])
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
  child.stdin.on('error', () => {}).end(input);
  const finished = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => resolve({ code, signal, ...output }));
  }).then((result) => {
    refuseNodeWarnings(`${result.stderr}\n${result.stdout}`, [command, ...args]);
    return result;
  });
  return { child, output, finished };
}

/** `program` is `sdkctl` or `sdkhub`. */
export function startCommand(program, args, options) {
  return startProcess(process.execPath, [path.join(projectRoot, 'dist', `${program}.js`), ...args], options);
}

export function expectExit(result, code, args) {
  if (result.code === code) return result;
  throw new Error(
    `"${args.join(' ')}" exited with ${result.code ?? result.signal}, not ${code}\n${result.stdout}${result.stderr}`,
  );
}

/** Polls until `check` gives something truthy, and returns that. */
export async function eventually(check, what = check.toString()) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline;) {
    const result = await check();
    if (result) return result;
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
  throw new Error(`Gave up waiting for ${what}`);
}
