import { unique } from '../collections.js';
import { SdkError } from '../errors.js';
import { equalitiesOf, filterHolds } from './filter.js';

/** What filters see: the platform under OSGi's keys, and any further switches. */
export type Environment = Record<string, string>;

export interface Platform {
  os: string;
  ws: string;
  arch: string;
}

const OS_NAMES: Record<string, string> = { darwin: 'macosx', macos: 'macosx', windows: 'win32', sunos: 'solaris' };
const ARCH_NAMES: Record<string, string> = { x64: 'x86_64', amd64: 'x86_64', ia32: 'x86', arm64: 'aarch64' };
const WINDOW_SYSTEMS: Record<string, string> = { macosx: 'cocoa', win32: 'win32' };

/** Takes OSGi's names or their everyday synonyms. The window system follows the operating system unless given. */
export function toPlatform({ os, arch, ws }: { os: string; arch: string; ws?: string }): Platform {
  const osName = Object.hasOwn(OS_NAMES, os) ? OS_NAMES[os] : os;
  const defaultWs = Object.hasOwn(WINDOW_SYSTEMS, osName) ? WINDOW_SYSTEMS[osName] : 'gtk';
  return { os: osName, ws: ws ?? defaultWs, arch: Object.hasOwn(ARCH_NAMES, arch) ? ARCH_NAMES[arch] : arch };
}

export function toEnvironment({ os, ws, arch }: Platform, further: Environment = {}): Environment {
  return { 'osgi.os': os, 'osgi.ws': ws, 'osgi.arch': arch, 'org.eclipse.update.install.features': 'true', ...further };
}

export function platformOf(environment: Environment): Platform {
  return { os: environment['osgi.os'], ws: environment['osgi.ws'], arch: environment['osgi.arch'] };
}

export function describePlatform({ os, ws, arch }: Platform): string {
  return ws === toPlatform({ os, arch }).ws ? `${os}/${arch}` : `${os}/${ws}/${arch}`;
}

export const COMMON_PLATFORMS: Platform[] = ['linux', 'macosx', 'win32'].flatMap((os) =>
  ['x86_64', 'aarch64'].map((arch) => toPlatform({ os, arch })),
);

/** The platforms on which a filter holds, out of the common ones and those that it names. */
export function platformsFor(filter: string | undefined): Platform[] {
  if (!filter) return COMMON_PLATFORMS;
  const named = (key: string): string[] =>
    unique(equalitiesOf(filter).flatMap(([name, value]) => (name.toLowerCase() === key ? [value] : []))).slice(0, 12);
  const fitting: Platform[] = [];
  for (const os of unique(['linux', 'macosx', 'win32', ...named('osgi.os')])) {
    for (const arch of unique(['x86_64', 'aarch64', ...named('osgi.arch')])) {
      const choices = [undefined, ...named('osgi.ws')].map((ws) => toPlatform({ os, arch, ws }));
      const platform = choices.find((choice) => filterHolds(filter, toEnvironment(choice)));
      if (platform) fitting.push(platform);
    }
  }
  return fitting;
}

/** Reads `os/arch` or `os/ws/arch`, as `describePlatform` writes it. */
export function withPlatform(environment: Environment, text: string): Environment {
  const [, os, ws, arch] = /^(\w+)[/-](?:(\w+)[/-])?(\w+)$/.exec(text.trim()) ?? [];
  if (os) return { ...environment, ...toEnvironment(toPlatform({ os, ws, arch })) };
  throw new SdkError('BAD_USAGE', `"${text}" is not a platform`, {
    hint: 'Write it as os/arch, as in linux/x86_64, macosx/aarch64 or win32/x86_64.',
  });
}
