import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { sha256 } from '../../shared/files/files.js';

/** One of OWASP's equivalent settings: 32 MiB, three passes. A hash carries its own, so they can be raised. */
const COST = { N: 2 ** 15, r: 8, p: 3 };
const KEY_BYTES = 32;
const REMEMBERED_LOGINS = 10_000;

function derive(password: string, salt: Buffer, cost: typeof COST): Promise<Buffer> {
  const options = { ...cost, maxmem: 256 * cost.N * cost.r };
  return new Promise((resolve, reject) => {
    scrypt(password.normalize(), salt, KEY_BYTES, options, (error, key) => (error ? reject(error) : resolve(key)));
  });
}

function formatHash(salt: Buffer, key: Buffer): string {
  return ['scrypt', COST.N, COST.r, COST.p, salt.toString('base64'), key.toString('base64')].join('$');
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16);
  return formatHash(salt, await derive(password, salt, COST));
}

/** A hash that no password has. Checking against it takes as long as checking against a real one. */
export function unmatchableHash(): string {
  return formatHash(randomBytes(16), randomBytes(KEY_BYTES));
}

async function matchesHash(password: string, hash: string): Promise<boolean> {
  const [, N, r, p, salt, key] = hash.split('$');
  const derived = await derive(password, Buffer.from(salt, 'base64'), { N: Number(N), r: Number(r), p: Number(p) });
  return timingSafeEqual(derived, Buffer.from(key, 'base64'));
}

/**
 * Basic authentication sends the password with every request, so matches are remembered. An entry covers the stored
 * hash, which callers read anew each time; it is therefore of no use once the user or the password is gone.
 */
export class PasswordChecker {
  private readonly secret = randomBytes(32).toString('hex');
  private readonly matched = new Set<string>();

  remembers(user: string, password: string, hash: string): boolean {
    return this.matched.has(this.keyOf(user, password, hash));
  }

  async matches(user: string, password: string, hash: string): Promise<boolean> {
    if (!(await matchesHash(password, hash))) return false;
    this.matched.add(this.keyOf(user, password, hash));
    if (this.matched.size > REMEMBERED_LOGINS) this.matched.delete(this.matched.keys().next().value!);
    return true;
  }

  private keyOf(...login: string[]): string {
    return sha256(JSON.stringify([this.secret, ...login]));
  }
}
