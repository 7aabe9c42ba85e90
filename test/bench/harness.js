// Runs commands in turn, so that a busy moment hits every side alike, and holds the results against targets.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { projectRoot, startProcess } from '../support/commands.js';

const GNU_TIME = '/usr/bin/time';
export const RUNS = Number(process.env.BENCH_RUNS ?? 5);

export const sdkctl = (...args) => [process.execPath, path.join(projectRoot, 'dist/sdkctl.js'), ...args];

/** A side is `{ command, env, cwd, exit, before }`. `before` is not timed. */
export async function runOnce({ command, env, cwd, exit = 0, before }) {
  await before?.();
  const report = path.join(os.tmpdir(), `sdkctl-bench-${process.pid}`);
  const [program, ...args] = fs.existsSync(GNU_TIME) ? [GNU_TIME, '-q', '-f', '%M', '-o', report, ...command] : command;
  const start = performance.now();
  const result = await startProcess(program, args, { cwd, env: { HOME: process.env.HOME, ...env } }).finished;
  const seconds = (performance.now() - start) / 1000;
  if (result.code !== exit) throw new Error(`${command.join(' ')} exited with ${result.code}\n${result.stderr}`);
  const megabytes = fs.existsSync(report) ? Number(fs.readFileSync(report, 'utf8')) / 1024 : NaN;
  fs.rmSync(report, { force: true });
  return { ...result, seconds, megabytes };
}

export function summarize(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return { median: sorted[sorted.length >> 1], spread: sorted.at(-1) - sorted[0] };
}

/** Gives each side's `{ median, spread, megabytes, stdout }`. A first round warms up, unless `warmUp` is false. */
export async function compare(sides, { runs = RUNS, warmUp = true } = {}) {
  const samples = sides.map(() => []);
  for (let run = warmUp ? -1 : 0; run < runs; run++) {
    for (const [index, side] of sides.entries()) {
      const sample = await runOnce(side);
      if (run >= 0) samples[index].push(sample);
    }
  }
  return samples.map((some) => ({
    ...summarize(some.map(({ seconds }) => seconds)),
    megabytes: Math.max(...some.map(({ megabytes }) => megabytes)),
    stdout: some.at(-1).stdout,
  }));
}

export function describe({ median, spread, megabytes }) {
  const time = (seconds) => (median < 1 ? `${(seconds * 1000).toFixed(0)} ms` : `${seconds.toFixed(2)} s`);
  return `${time(median)} (spread ${time(spread)}), ${megabytes.toFixed(0)} MB`;
}

/** A row for a target such as "4 times as fast". */
export function asFastAs(work, ours, peer, theirs, times) {
  const ratio = theirs.median / ours.median;
  const sides = { work, ours: describe(ours), peer: `${peer}: ${describe(theirs)}` };
  return { ...sides, ratio: `${ratio.toFixed(2)}× as fast`, target: `≥ ${times}`, holds: ratio >= times };
}

/** A row for a target such as "within 2 times". */
export function within(work, ours, peer, theirs, times) {
  const ratio = ours.median / theirs.median;
  const sides = { work, ours: describe(ours), peer: `${peer}: ${describe(theirs)}` };
  return { ...sides, ratio: `${ratio.toFixed(2)}× the time`, target: `≤ ${times}`, holds: ratio <= times };
}
