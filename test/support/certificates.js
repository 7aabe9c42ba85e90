import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { temporaryFolder } from './commands.js';

/** Test options. */
export const needsOpenssl = { skip: spawnSync('openssl', ['version']).status !== 0 && 'openssl is absent' };

/** A private authority, whose certificate is `file`. `signedFor` gives `{ key, cert }` for a server. */
export function makeAuthority(t) {
  const folder = temporaryFolder(t);
  const make = (name, ...args) => {
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name}`;
    execFileSync('openssl', [...`${request} -keyout ${name}.key -out ${name}.pem`.split(' '), ...args], {
      cwd: folder,
      stdio: 'pipe',
    });
    const [key, cert] = ['key', 'pem'].map((ending) => fs.readFileSync(path.join(folder, `${name}.${ending}`)));
    return { key, cert };
  };
  return {
    folder,
    file: path.join(folder, 'authority.pem'),
    pem: make('authority').cert,
    signedFor: (name, hosts, signer = 'authority') =>
      make(name, '-CA', `${signer}.pem`, '-CAkey', `${signer}.key`, '-addext', `subjectAltName=${hosts}`),
  };
}
