/** The proxy and certificate settings, read as `Network` reads them. Whether they work shows with the sources. */
import { X509Certificate } from 'node:crypto';
import fs from 'node:fs';
import { systemCode } from '../../../shared/errors.js';
import type { Variables } from '../../../shared/net/network.js';
import { isRemote } from '../../../shared/net/urls.js';
import { count } from '../../../shared/text/wording.js';
import { fault, fine, warning, type Finding } from './findings.js';

export function checkProxy(variables: Variables): Finding[] {
  const inUse = (name: string): string[] => [name.toLowerCase(), name].filter((each) => variables[each]).slice(0, 1);
  const names = ['HTTP_PROXY', 'HTTPS_PROXY'].flatMap(inUse);
  if (names.length === 0) {
    const [ignored] = inUse('ALL_PROXY');
    return ignored
      ? [
          warning(
            `${ignored} is set, but sdkctl does not read it`,
            'To use that proxy, set HTTPS_PROXY and HTTP_PROXY.',
          ),
        ]
      : [fine('No proxy is set')];
  }
  const overruled = names.filter((name) => (variables[name.toUpperCase()] || variables[name]) !== variables[name]);
  return [
    ...names.map((name) => describeProxy(name, variables[name]!)),
    ...overruled.map((name) =>
      warning(`${name} and ${name.toUpperCase()} differ, and ${name} counts`, 'Unset one, or make them the same.'),
    ),
    ...inUse('NO_PROXY').map((name) => fine(`${name} exempts ${variables[name]}`)),
  ];
}

function describeProxy(name: string, value: string): Finding {
  const address = value.includes('://') ? value : `http://${value}`;
  const url = isRemote(address) && URL.canParse(address) ? new URL(address) : undefined;
  // After a bare / ? or # in the login, part of the login would pass for the host.
  if (url && !(url.pathname + url.search + url.hash).includes('@'))
    return fine(`${name} is ${url.origin}${url.username || url.password ? ', with a login' : ''}`);
  return fault(
    `${name} is not an http(s) URL`,
    'Write it as http://host:port or http://user:password@host:port, with any # / ? % in the login percent-encoded.',
  );
}

export function checkCertificates(variables: Variables): Finding[] {
  const findings = ['SSL_CERT_FILE', 'NODE_EXTRA_CA_CERTS'].flatMap((name) =>
    variables[name] ? [describeAuthorities(name, variables[name])] : [],
  );
  if (variables.NODE_TLS_REJECT_UNAUTHORIZED !== '0') return findings;
  return [
    ...findings,
    warning(
      'NODE_TLS_REJECT_UNAUTHORIZED=0 lets anyone pose as any server',
      'Unset it, and name your authority’s PEM file in SSL_CERT_FILE.',
    ),
  ];
}

function describeAuthorities(name: string, file: string): Finding {
  const unusable = (reason: string): Finding =>
    warning(`${name} names ${file}, which ${reason}`, 'Point it at your authority’s current PEM file, or unset it.');
  let certificates: X509Certificate[];
  try {
    const blocks = fs.readFileSync(file, 'utf8').match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
    certificates = (blocks ?? []).map((block) => new X509Certificate(block));
  } catch (error) {
    return unusable(`cannot be read (${systemCode(error)})`);
  }
  if (certificates.length === 0) return unusable('holds no PEM certificate');
  if (certificates.every(({ validTo }) => Date.parse(validTo) < Date.now()))
    return unusable('holds only expired certificates');
  return fine(`${name} adds ${count(certificates.length, 'certificate')} from ${file}`);
}
