/** Which archive is for which machine. */

/** In Android's words. What is absent holds everywhere. */
export interface Host {
  os?: string;
  arch?: string;
}

/** With OSGi's name for each. */
const SYSTEMS = new Map(Object.entries({ linux: 'linux', macosx: 'macosx', windows: 'win32' }));
const ARCHITECTURES = new Map(Object.entries({ x64: 'x86_64', aarch64: 'aarch64', x86: 'x86' }));

export function hostName({ os = 'any', arch = 'any' }: Host): string {
  return `${os}-${arch}`;
}

export function toHost(os: string | undefined, arch: string | undefined): Host {
  return { os: os === 'any' ? undefined : os, arch: arch === 'any' ? undefined : arch };
}

/**
 * Google's tools take the first archive that fits. This narrows each to the hosts that the earlier ones leave, so that
 * their order no longer matters and any of them can be mirrored alone. A host that those tools do not know fits nothing.
 */
export function withDisjointHosts<Item extends { host: Host }>(items: Item[]): Item[] {
  const kept: Item[] = [];
  const remainder = (host: Host): Host[] => {
    const overlapping = kept.map((item) => item.host).filter((taken) => overlap(taken, host));
    if (overlapping.length === 0) return [host];
    if (!host.os) return [...SYSTEMS.keys()].flatMap((os) => remainder({ ...host, os }));
    return host.arch ? [] : [...ARCHITECTURES.keys()].flatMap((arch) => remainder({ ...host, arch }));
  };
  for (const item of items.filter(({ host }) => isKnown(host)))
    kept.push(...remainder(item.host).map((host) => ({ ...item, host })));
  return kept;
}

function isKnown({ os, arch }: Host): boolean {
  return (!os || SYSTEMS.has(os)) && (!arch || ARCHITECTURES.has(arch));
}

function overlap(a: Host, b: Host): boolean {
  return (!a.os || !b.os || a.os === b.os) && (!a.arch || !b.arch || a.arch === b.arch);
}

/** Holds on any of the hosts. */
export function filterFor(hosts: Host[]): string | undefined {
  const filters = hosts.map(({ os, arch }) =>
    joined('&', [os && `(osgi.os=${SYSTEMS.get(os)})`, arch && `(osgi.arch=${ARCHITECTURES.get(arch)})`]),
  );
  return filters.includes(undefined) ? undefined : joined('|', filters);
}

function joined(operator: string, filters: (string | undefined)[]): string | undefined {
  const present = filters.filter(Boolean);
  return present.length > 1 ? `(${operator}${present.join('')})` : present[0];
}
