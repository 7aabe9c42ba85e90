/** The proxy and certificate settings, read as `Network` reads them. Whether they work shows with the sources. */
import { X509Certificate } from 'node:crypto';
import { unique } from '../../../shared/collections.js';
import { systemCode } from '../../../shared/errors.js';
import {
  checksCertificates,
  namedAuthorities,
  systemAuthorities,
  UNCHECKED_WARNING,
  type NamedAuthorities,
} from '../../../shared/net/authorities.js';
import type { Variables } from '../../../shared/net/network.js';
import { parseProxy, proxySettingFor, settingOf, type Setting } from '../../../shared/net/proxy-settings.js';
import { count } from '../../../shared/text/wording.js';
import { faultFrom, fine, warning, type Finding } from './findings.js';

export function checkProxy(variables: Variables): Finding[] {
  const [http, https] = [proxySettingFor(variables, 'http'), proxySettingFor(variables, 'https')];
  const names = unique([http, https].flatMap((setting) => setting?.name ?? []));
  if (names.length === 0) return [fine('No proxy is set')];
  const schemesOf = (name: string): string =>
    [name === http?.name && 'HTTP', name === https?.name && 'HTTPS'].filter(Boolean).join(' and ');
  const overruled = names.filter((name) => (variables[name.toUpperCase()] || variables[name]) !== variables[name]);
  const [general, exemptions] = [settingOf(variables, 'ALL_PROXY'), settingOf(variables, 'NO_PROXY')];
  return [
    ...names.map((name) => describeProxy(name === http?.name ? http : https!, schemesOf(name))),
    ...overruled.map((name) =>
      warning(`${name} and ${name.toUpperCase()} differ, and ${name} counts`, 'Unset one, or make them the same.'),
    ),
    ...(general && !names.includes(general.name) ? [fine(`${general.name} is not used, since those come first`)] : []),
    ...(exemptions ? [fine(`${exemptions.name} exempts ${exemptions.value}`)] : []),
  ];
}

function describeProxy(setting: Setting, schemes: string): Finding {
  try {
    const { address, login } = parseProxy(setting);
    return fine(`${setting.name} is ${address}${login ? ', with a login' : ''}, for ${schemes}`);
  } catch (error) {
    return faultFrom(error);
  }
}

export function checkCertificates(variables: Variables): Finding[] {
  const unchecked = warning(UNCHECKED_WARNING, 'Unset it, and name your authority’s PEM file in SSL_CERT_FILE.');
  return [
    fine(`The system’s store adds ${count(systemAuthorities().length, 'certificate')} to those of Node.js`),
    ...namedAuthorities(variables).map(describeAuthorities),
    ...(checksCertificates(variables) ? [] : [unchecked]),
  ];
}

function describeAuthorities({ variable, location, certificates, problem }: NamedAuthorities): Finding {
  const hint = 'Point it at your authority’s current certificate in PEM form, or unset it.';
  const unusable = (reason: string): Finding => warning(`${variable} names ${location}, which ${reason}`, hint);
  if (problem) return warning(problem, hint);
  try {
    const ends = certificates.map((pem) => Date.parse(new X509Certificate(pem).validTo));
    if (ends.every((end) => end < Date.now())) return unusable('holds only expired certificates');
  } catch (error) {
    return unusable(`holds a certificate that cannot be read (${systemCode(error)})`);
  }
  return fine(`${variable} adds ${count(certificates.length, 'certificate')} from ${location}`);
}
