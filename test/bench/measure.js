// Times commands in turn, so that a busy moment hits every side alike.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { projectRoot, startProcess } from '../support/commands.js';

const GNU_TIME = '/usr/bin/time';
export const RUNS = Number(process.env.BENCH_RUNS ?? 5);

export const sdkctl = (...args) => [process.execPath, path.join(projectRoot, 'dist/sdkctl.js'), ...args];

/** A side is `{ command, env, exit, before }`. `before` is not timed. */
export async function runOnce({ command, env, exit = 0, before }) {
  await before?.();
  const report = path.join(os.tmpdir(), `sdkctl-bench-${process.pid}`);
  const [program, ...args] = fs.existsSync(GNU_TIME) ? [GNU_TIME, '-q', '-f', '%M', '-o', report, ...command] : command;
  const start = performance.now();
  const result = await startProcess(program, args, { env: { HOME: process.env.HOME, ...env } }).finished;
  const seconds = (performance.now() - start) / 1000;
  if (result.code !== exit) throw new Error(`${command.join(' ')} exited with ${result.code}\n${result.stderr}`);
  const megabytes = fs.existsSync(report) ? Number(fs.readFileSync(report, 'utf8')) / 1024 : NaN;
  fs.rmSync(report, { force: true });
  return { ...result, seconds, megabytes };
}

/** After one run to warm up, gives each side's `{ median, spread, megabytes, stdout }`. */
export async function compare(sides) {
  const samples = sides.map(() => []);
  for (let run = 0; run <= RUNS; run++) {
    for (const [index, side] of sides.entries()) samples[index].push(await runOnce(side));
  }
  return samples.map(([, ...runs]) => {
    const times = runs.map(({ seconds }) => seconds).sort((a, b) => a - b);
    return {
      median: times[times.length >> 1],
      spread: times.at(-1) - times[0],
      megabytes: Math.max(...runs.map(({ megabytes }) => megabytes)),
      stdout: runs[0].stdout,
    };
  });
}

export function describe({ median, spread, megabytes }) {
  return `${median.toFixed(2)} s (spread ${spread.toFixed(2)} s, ${megabytes.toFixed(0)} MB)`;
}
