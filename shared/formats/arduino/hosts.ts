/** Chooses among a tool's archives by their `host`, as arduino-cli does. */
import { append, groupBy } from '../../collections.js';

export const ANY_HOST = 'all';

const WINDOWS_X86 = /i[3456]86-.*(mingw32|cygwin)/;
const WINDOWS_X64 = /(amd64|x86_64)-.*(mingw32|cygwin)/;
const MAC_X86 = /i[3456]86-apple-darwin/;
const MAC_X64 = /x86_64-apple-darwin/;

/** The native host comes first, then those whose programs also run there. */
const MACHINES = (
  [
    ['linux', 'x86_64', /x86_64-.*linux-gnu/],
    ['linux', 'x86', /i[3456]86-.*linux-gnu/],
    ['linux', 'aarch64', /(aarch64|arm64)-linux-gnu/],
    ['linux', 'arm', /arm.*-linux-gnueabihf/],
    ['linux', 'riscv64', /riscv64-linux-gnu/],
    ['macosx', 'x86_64', MAC_X64, MAC_X86],
    ['macosx', 'aarch64', /arm64-apple-darwin/, MAC_X64, MAC_X86],
    ['win32', 'x86_64', WINDOWS_X64, WINDOWS_X86],
    ['win32', 'x86', WINDOWS_X86],
    ['win32', 'aarch64', /(aarch64|arm64)-.*(mingw32|cygwin)/, WINDOWS_X64, WINDOWS_X86],
    ['freebsd', 'x86_64', /amd64-freebsd/],
    ['freebsd', 'x86', /[3456]86-freebsd/],
    ['freebsd', 'arm', /arm.*-freebsd/],
  ] satisfies [string, string, ...RegExp[]][]
).map(([os, arch, ...hosts]) => ({ os, arch, hosts }));

type Machine = (typeof MACHINES)[number];

export interface HostChoice<System> {
  /** Those that some machine takes, under filters of which at most one holds. */
  chosen: { system: System; filter?: string }[];
  /** Where any of them is taken. */
  filter?: string;
}

export function chooseByHost<System extends { host: string }>(systems: System[]): HostChoice<System> {
  const takers = new Map<System, Machine[]>();
  for (const machine of MACHINES) {
    const best = machine.hosts
      .map((pattern) => systems.find(({ host }) => host === ANY_HOST || pattern.test(host)))
      .find(Boolean);
    if (best && best.host !== ANY_HOST) append(takers, best, machine);
  }
  const chosen = [...takers].map(([system, machines]) => ({ system, filter: filterFor(machines) }));
  const filter = takers.size > 0 ? filterFor([...takers.values()].flat()) : undefined;
  const universal = systems.find(({ host }) => host === ANY_HOST);
  return universal
    ? { chosen: [...chosen, { system: universal, filter: filter && `(!${filter})` }] }
    : { chosen, filter };
}

function filterFor(machines: Machine[]): string {
  const anyOf = (filters: string[]): string => (filters.length > 1 ? `(|${filters.join('')})` : filters[0]);
  return anyOf(
    [...groupBy(machines, ({ os }) => os)].map(
      ([os, same]) => `(&(osgi.os=${os})${anyOf(same.map(({ arch }) => `(osgi.arch=${arch})`))})`,
    ),
  );
}
