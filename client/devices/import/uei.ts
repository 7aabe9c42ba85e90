/** Emulators of the Unified Emulator Interface, which describe themselves when run. */
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { unique } from '../../../shared/collections.js';
import { cancelled, SdkError } from '../../../shared/errors.js';
import { listIfPresent } from '../../../shared/files/files.js';
import { timeoutFrom } from '../../../shared/net/network.js';
import { decodeText } from '../../../shared/text/decode.js';
import { amountIn, flagIn, readPairs, splitList } from '../../../shared/text/loose-values.js';
import { shorten } from '../../../shared/text/wording.js';
import type { Context } from '../../context.js';
import { withoutLogins } from '../../install/building/vendor-program.js';
import type { DeviceFacts } from '../device-types.js';
import { toFacts } from '../facts.js';
import { screenOf, type FoundDevice } from './found.js';

const SEPARATOR = /[:=]/;
const LONGEST_NAME = 256;

/** The facts in a device's query keys. MTJ stores the same keys. */
export function factsFromProperties(name: string, properties: Record<string, string>): DeviceFacts {
  const get = (key: string): string | undefined => properties[key];
  const screen = {
    bitDepth: amountIn(get('screen.bitDepth')),
    color: flagIn(get('screen.isColor')),
    touch: flagIn(get('screen.isTouch')),
  };
  return toFacts({
    id: name,
    name,
    description: get('description') ?? get('descriptor') ?? '',
    screen: screenOf(get('screen.width'), get('screen.height'), screen),
    apis: unique(['version.configuration', 'version.profile', 'apis.supported'].flatMap((key) => splitList(get(key)))),
    libraries: splitList(get('bootclasspath')),
    properties,
  });
}

function devicesIn(query: Map<string, string>, fallbacks: Record<string, string | undefined>): DeviceFacts[] {
  const names = unique(splitList(query.get('device.list')));
  const shared = {
    ...fallbacks,
    'uei.arguments': query.get('uei.arguments'),
    'security.domains': query.get('security.domains'),
  };
  const inherited = Object.entries(shared).filter((pair): pair is [string, string] => pair[1] !== undefined);
  const pairsByName = new Map(names.map((name) => [name, [...inherited]]));
  for (const [key, value] of query) {
    // The longest name wins: `Phone.Pro.screen.width` is not a key of `Phone`.
    let end = key.lastIndexOf('.', LONGEST_NAME);
    while (end > 0 && !pairsByName.has(key.slice(0, end))) end = key.lastIndexOf('.', end - 1);
    if (end > 0) pairsByName.get(key.slice(0, end))!.push([key.slice(end + 1), value]);
  }
  return [...pairsByName].map(([name, pairs]) => factsFromProperties(name, Object.fromEntries(pairs)));
}

/** The saved output of `emulator -Xquery`. It names no SDK and no program. */
export function readUeiQuery(file: string, onGuess: () => void): FoundDevice[] {
  const sdk = path.basename(file).replace(/(\.xquery)?\.\w+$/i, '');
  return devicesIn(readPairs(decodeText(fs.readFileSync(file), onGuess), SEPARATOR), {}).map((facts) => ({
    sdk,
    facts,
  }));
}

export async function readUeiEmulator(context: Context, program: string): Promise<FoundDevice[]> {
  const [title, ...rest] = (await ask(context, program, '-version')).trim().split('\n');
  const about = readPairs(rest.join('\n'), SEPARATOR);
  const query = readPairs(await ask(context, program, '-Xquery'), SEPARATOR);
  if (!query.has('device.list'))
    throw new SdkError('BAD_INPUT', `${program} -Xquery printed no device.list`, {
      hint: 'It does not seem to be a UEI emulator.',
    });
  const home = path.dirname(path.dirname(program));
  const jars = listIfPresent(path.join(home, 'lib'))
    .filter((name) => /\.(jar|zip)$/i.test(name))
    .sort();
  const devices = devicesIn(query, {
    'version.configuration': about.get('Configuration'),
    'version.profile': about.get('Profile'),
  });
  return devices.map((facts) => ({
    sdk: title.trim() || path.basename(home),
    facts: {
      ...facts,
      apis: unique([...facts.apis, ...(facts.properties['apis.supported'] ? [] : splitList(about.get('Optional')))]),
      libraries: facts.libraries.length > 0 ? facts.libraries : jars.map((name) => path.join(home, 'lib', name)),
      launch: { program, args: [`-Xdevice:${facts.id}`] },
    },
  }));
}

/** Some emulators work only in their own folder, and some answer on standard error. */
function ask({ variables, signal }: Context, program: string, flag: string): Promise<string> {
  const timeout = timeoutFrom(variables);
  const options = {
    cwd: path.dirname(program),
    env: withoutLogins(variables),
    encoding: 'buffer',
    timeout,
    signal,
    killSignal: 'SIGKILL',
    maxBuffer: 16 << 20,
  } as const;
  return new Promise((resolve, reject) => {
    const child = execFile(program, [flag], options, (error, stdout, stderr) => {
      const output = decodeText(stdout).trim() || decodeText(stderr).trim();
      if (!error) return resolve(output);
      const reason = error.killed
        ? `gave no answer within ${timeout / 1000} s`
        : typeof error.code === 'number'
          ? `exited with code ${error.code}`
          : `failed (${error.code ?? error.signal})`;
      const advice = { details: output ? [shorten(output, 300)] : [], hint: 'Check that it runs on this machine.' };
      reject(signal?.aborted ? cancelled() : new SdkError('ACTION_FAILED', `${program} ${flag} ${reason}`, advice));
    });
    child.stdin?.end();
  });
}
