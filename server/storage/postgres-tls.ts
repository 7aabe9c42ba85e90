/** Reads a database URL's TLS settings as libpq does. The pg package gives the same words other meanings. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import { messageOf, SdkError } from '../../shared/errors.js';
import type { Variables } from '../../shared/net/network.js';

const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];
/** What the pg package's own `ssl=` and `sslmode=no-verify` stand for. */
const OTHER_SPELLINGS: Record<string, string> = {
  true: 'verify-full',
  1: 'verify-full',
  false: 'disable',
  0: 'disable',
  'no-verify': 'require',
};
const FILES = { sslrootcert: 'root.crt', sslcrl: 'root.crl', sslcert: 'postgresql.crt', sslkey: 'postgresql.key' };
const PARAMETERS = ['ssl', 'sslmode', 'sslpassword', 'uselibpqcompat', ...Object.keys(FILES)];

export interface PostgresAddress {
  /** Without the TLS parameters. */
  url: string;
  /** The ways to connect, in the order in which to try them. False is plain text. */
  encryptions: (ConnectionOptions | false)[];
}

export function readPostgresAddress(written: string, variables: Variables): PostgresAddress {
  if (!/^postgres(ql)?:\/\//.test(written)) {
    throw new SdkError('BAD_USAGE', 'SDKHUB_DATABASE_URL is not a PostgreSQL address', {
      hint: 'Write it as postgres://USER:PASSWORD@HOST/DATABASE, or unset it for SQLite.',
    });
  }
  const [base, query = ''] = written.split(/\?(.*)/s);
  const given = new URLSearchParams(query);
  const others = query.split('&').filter((pair) => pair && !PARAMETERS.includes(pair.split('=')[0]));
  const setting = (name: string): string | undefined =>
    given.getAll(name).at(-1) || variables[`PG${name.toUpperCase()}`] || undefined;
  const usesSystemRoots = setting('sslrootcert') === 'system';
  const mode = readMode(given.getAll('sslmode').at(-1) ?? given.get('ssl') ?? variables.PGSSLMODE, usesSystemRoots);
  const url = others.length > 0 ? `${base}?${others.join('&')}` : base;
  const host = given.get('host') ?? (/\/\/(?:[^/]*@)?([^/:]*)/.exec(base)![1] || variables.PGHOST) ?? '';
  // PostgreSQL speaks no TLS on a Unix socket.
  if (mode === 'disable' || /^(\/|%2f)/i.test(host)) return { url, encryptions: [false] };

  const read = (name: keyof typeof FILES): Buffer | undefined => readTlsFile(name, setting(name), variables);
  const ca = usesSystemRoots ? undefined : read('sslrootcert');
  const tls: ConnectionOptions = {
    ca,
    crl: ca && read('sslcrl'),
    cert: read('sslcert'),
    key: read('sslkey'),
    passphrase: given.get('sslpassword') ?? undefined,
    rejectUnauthorized: mode.startsWith('verify') || ca !== undefined,
    // Anyone can get a certificate from a public authority, so there the name is always checked.
    ...(mode !== 'verify-full' && ca && { checkServerIdentity: () => undefined }),
  };
  return { url, encryptions: mode === 'allow' ? [false, tls] : mode === 'prefer' ? [tls, false] : [tls] };
}

function readMode(written: string | undefined, usesSystemRoots: boolean): string {
  const mode = written ? (OTHER_SPELLINGS[written] ?? written) : usesSystemRoots ? 'verify-full' : 'prefer';
  if (!MODES.includes(mode)) {
    throw new SdkError('BAD_USAGE', `"${written}" is not an sslmode`, {
      hint: `Write one of ${MODES.join(', ')} in SDKHUB_DATABASE_URL or PGSSLMODE.`,
    });
  }
  if (!usesSystemRoots || mode === 'verify-full') return mode;
  throw new SdkError('BAD_USAGE', `sslrootcert=system cannot be used with sslmode=${mode}`, {
    hint: 'Use sslmode=verify-full with it.',
  });
}

/** A file that was named must be there, and libpq's default file may be absent. */
function readTlsFile(name: keyof typeof FILES, file: string | undefined, variables: Variables): Buffer | undefined {
  const folder =
    process.platform === 'win32'
      ? path.join(variables.APPDATA ?? os.homedir(), 'postgresql')
      : path.join(variables.HOME ?? os.homedir(), '.postgresql');
  try {
    return fs.readFileSync(file ?? path.join(folder, FILES[name]));
  } catch (error) {
    if (file === undefined) return undefined;
    throw new SdkError('BAD_USAGE', `The database's ${name} cannot be read (${messageOf(error)})`, {
      hint: `Correct the path in SDKHUB_DATABASE_URL or PG${name.toUpperCase()}.`,
    });
  }
}
