// Single requests through `Network`, and through curl as its reference.
import { spawnSync } from 'node:child_process';
import { text } from 'node:stream/consumers';
import { Network } from '../../shared/net/network.js';
import { startProcess } from './commands.js';

/** Test options. */
export const needsCurl = { skip: spawnSync('curl', ['--version']).status !== 0 && 'curl is absent' };

export function newNetwork(t, variables = {}, options = {}) {
  const network = new Network({ variables, ...options });
  t.teardown(() => network.close());
  return network;
}

/** The body of the answer, or the message of the failure. */
export function outcomeOf(network, url) {
  return network.request(url).then(
    (response) => text(response.body),
    (error) => error.message,
  );
}

export async function curl(variables, ...args) {
  // It reads a host name in the locale's encoding.
  const env = { LC_ALL: 'C.UTF-8', ...variables };
  return (await startProcess('curl', ['--disable', '--silent', '--globoff', ...args], { env }).finished).stdout;
}
