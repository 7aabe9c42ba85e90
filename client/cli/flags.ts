import { InvalidArgumentError, type Command } from 'commander';
import type { ClientOptions } from '../options.js';

export interface GlobalFlags {
  json?: boolean;
  yes?: boolean;
  offline?: boolean;
  global?: boolean;
  repo?: string[];
  channel?: ClientOptions['channel'];
  os?: string;
  ws?: string;
  arch?: string;
  env?: Record<string, string>;
  acceptLicense?: string[];
  acceptLicenses?: boolean;
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function collectPairs(pair: string, earlier: Record<string, string> = {}): Record<string, string> {
  const equals = pair.indexOf('=');
  if (equals < 1) throw new InvalidArgumentError('Write it as KEY=VALUE.');
  return { ...earlier, [pair.slice(0, equals)]: pair.slice(equals + 1) };
}

export function wholeNumber(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Write a whole number.');
}

export function defineGlobalFlags(program: Command): void {
  program
    .configureHelp({ showGlobalOptions: true })
    .option('--json', 'print one JSON object, and never prompt')
    .option('-y, --yes', 'agree to the plan and to vendors’ programs (never to a license)')
    .option('--offline', 'make no request; use the cache')
    .option('-g, --global', 'ignore the project here, and use your own profile')
    .option('--repo <url>', 'use this repository instead of the sources (repeatable)', collect)
    .option('--channel <name>', 'also see beta, dev or canary releases')
    .option('--os <os>', 'linux, macosx, win32, …')
    .option('--ws <ws>', 'gtk, cocoa, win32, …')
    .option('--arch <arch>', 'x86_64, aarch64, x86, …')
    .option('--env <key=value>', 'a further key for platform filters (repeatable)', collectPairs)
    .option('--accept-license <id>', 'accept this license (repeatable)', collect)
    .option('--accept-licenses', 'accept every license in the plan');
}

/** Where the first word stands that is neither a global flag nor the value of one. */
export function commandPosition({ options }: Command, argv: string[]): number {
  for (let index = 2; ; index++) {
    const flag = options.find(({ long, short }) => [long, short ?? long].includes(argv[index]));
    if (!flag) return index;
    if (flag.required) index++;
  }
}
