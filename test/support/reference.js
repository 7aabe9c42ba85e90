// Public repositories and the real Eclipse p2 are kept outside the project. Tests that need them skip without them.
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, startProcess } from './commands.js';

const reference = path.resolve(projectRoot, process.env.SDKCTL_REFERENCE ?? '../shared');

export const corpus = (...parts) => path.join(reference, 'corpus', ...parts);
export const peers = (...parts) => path.join(reference, 'peers', ...parts);

const needsInCorpus = (name) => ({
  skip: !fs.existsSync(corpus(name)) && 'the reference corpus is absent (set SDKCTL_REFERENCE)',
});

/** Test options. */
export const needsCorpus = needsInCorpus('p2-answers');
export const needsArduinoCorpus = needsInCorpus('arduino');

// The launcher installs missing packages by itself, which a plain `npm test` must not set off.
const hasP2 = fs.existsSync(peers('p2')) && fs.existsSync('/usr/share/java/equinox-p2-director-app.jar');
export const hasJava = (process.env.PATH ?? '')
  .split(path.delimiter)
  .some((folder) => fs.existsSync(path.join(folder, 'javac')));
export const needsRealP2 = { skip: !(hasP2 && hasJava) && 'the real Eclipse p2 is absent (.ci/run installs it)' };

export function realP2(...args) {
  return startProcess('bash', [peers('p2'), ...args], { env: { HOME: process.env.HOME, LC_ALL: 'C.UTF-8' } }).finished;
}

/** Runs the real director for Linux on x86_64. */
export function director(destination, ...args) {
  const platform = ['-p2.os', 'linux', '-p2.ws', 'gtk', '-p2.arch', 'x86_64'];
  const profile = ['-profile', 'test', '-profileProperties', 'org.eclipse.update.install.features=true'];
  return realP2('director', '-destination', destination, ...profile, ...platform, ...args);
}

export function readAnswers(name) {
  return fs
    .readFileSync(corpus('p2-answers', name), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}
