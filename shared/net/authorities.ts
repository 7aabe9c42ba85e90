/** Finds the certificate authorities to trust: Node's own, the system's, and those that variables name. */
import fs from 'node:fs';
import path from 'node:path';
import { unique, uniqueBy } from '../collections.js';
import { systemCode } from '../errors.js';
import type { Variables } from './network.js';

/** The first that exists is the system's. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt', // Debian, Ubuntu, Alpine, Arch, Gentoo, NixOS
  '/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem', // Fedora, RHEL
  '/etc/pki/tls/certs/ca-bundle.crt', // Their older releases
  '/etc/ssl/ca-bundle.pem', // SUSE
  '/etc/ssl/cert.pem', // macOS, the BSDs
  '/usr/local/share/certs/ca-root-nss.crt', // FreeBSD's ports
];
const SYSTEM_FOLDERS = ['/etc/ssl/certs', '/etc/pki/tls/certs'];
const FILE_VARIABLES = ['SSL_CERT_FILE', 'CURL_CA_BUNDLE', 'NODE_EXTRA_CA_CERTS'];

/** A system's folder may hold other certificates too. Only those that `openssl rehash` has named are trusted. */
const HASHED_NAME = /^[\da-f]{8}\.\d+$/;
const CERTIFICATE_NAME = /^[\da-f]{8}\.\d+$|\.(pem|crt)$/i;
const PEM_BLOCK = /-----BEGIN (?:TRUSTED )?CERTIFICATE-----[^-]+-----END (?:TRUSTED )?CERTIFICATE-----/g;

/** What one variable adds. */
export interface NamedAuthorities {
  variable: string;
  location: string;
  certificates: string[];
  /** Why it adds nothing, as a sentence. */
  problem?: string;
}

/** Each as PEM, and once, since parsing them is the costly part. */
export function trustedAuthorities(named: NamedAuthorities[]): string[] {
  const own = certificatesOfNode('default') ?? process.getBuiltinModule('node:tls').rootCertificates;
  const extra = process.env.NODE_EXTRA_CA_CERTS;
  return withoutRepeats([
    // Naming any authority replaces all of Node's, so those are named again.
    ...own,
    ...(extra ? orNone(() => readBundle(extra)) : []),
    ...systemAuthorities(),
    ...named.flatMap(({ certificates }) => certificates),
  ]);
}

export function namedAuthorities(variables: Variables): NamedAuthorities[] {
  const folders = variables.SSL_CERT_DIR?.split(path.delimiter).filter(Boolean) ?? [];
  return [
    ...FILE_VARIABLES.flatMap((name) => (variables[name] ? [readNamed(name, variables[name], readBundle)] : [])),
    ...folders.map((folder) => readNamed('SSL_CERT_DIR', folder, (each) => readFolder(each, CERTIFICATE_NAME))),
  ];
}

export function systemAuthorities(): string[] {
  // Elsewhere the store is in files, and reading them here is quicker and works on Node 20.
  const native = ['darwin', 'win32'].includes(process.platform) ? orNone(() => certificatesOfNode('system') ?? []) : [];
  // On Windows, any user may create these paths.
  if (process.platform === 'win32') return native;
  const bundle = SYSTEM_BUNDLES.find((file) => fs.existsSync(file));
  return withoutRepeats([
    ...native,
    ...(bundle ? orNone(() => readBundle(bundle)) : []),
    ...SYSTEM_FOLDERS.flatMap((folder) => orNone(() => readFolder(folder, HASHED_NAME))),
  ]);
}

export const UNCHECKED_WARNING = 'NODE_TLS_REJECT_UNAUTHORIZED=0 lets anyone pose as any server';

export function checksCertificates(variables: Variables): boolean {
  return variables.NODE_TLS_REJECT_UNAUTHORIZED !== '0';
}

/** What a user must know about the certificate settings, a sentence each. */
export function trustWarnings(variables: Variables, named = namedAuthorities(variables)): string[] {
  return [
    ...named.flatMap(({ problem }) => problem ?? []),
    ...(checksCertificates(variables) ? [] : [UNCHECKED_WARNING]),
  ];
}

/** Undefined before Node 22.15. */
function certificatesOfNode(store: 'default' | 'system'): string[] | undefined {
  const tls = process.getBuiltinModule('node:tls') as { getCACertificates?(store: string): string[] };
  return tls.getCACertificates?.(store);
}

function readNamed(variable: string, location: string, read: (location: string) => string[]): NamedAuthorities {
  const unusable = (reason: string): NamedAuthorities => ({
    variable,
    location,
    certificates: [],
    problem: `${variable} names ${location}, which ${reason}`,
  });
  try {
    const certificates = withoutRepeats(read(location));
    return certificates.length > 0 ? { variable, location, certificates } : unusable('holds no PEM certificate');
  } catch (error) {
    return unusable(`cannot be read (${systemCode(error)})`);
  }
}

function readBundle(file: string): string[] {
  return fs.readFileSync(file, 'latin1').match(PEM_BLOCK) ?? [];
}

function readFolder(folder: string, pattern: RegExp): string[] {
  const names = fs.readdirSync(folder).filter((name) => pattern.test(name));
  return unique(names.flatMap((name) => orNone(() => readBundle(path.join(folder, name)))));
}

function withoutRepeats(certificates: string[]): string[] {
  return uniqueBy(unique(certificates), (pem) => pem.replace(/\s+/g, ''));
}

/** A dead link or a closed folder must not take the other authorities with it. */
function orNone(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}
