// Small made-up pools for the solver, written as plain data.
import { createPool, shelfOf } from '../../../client/resolve/pool.js';
import { parseRange, parseVersion } from '../../../shared/formats/p2/versions/version.js';

export const LINUX = { 'osgi.os': 'linux', 'osgi.ws': 'gtk', 'osgi.arch': 'x86_64' };

/** A requirement is `{ name, range, mode, passive }`. */
export function candidate(
  { id, version, requires = [], provides = [], singleton = true, ...rest },
  provider = 'vendor',
) {
  const parsed = parseVersion(String(version));
  const unit = {
    id,
    version: parsed,
    singleton,
    provides: [id, ...provides].map((name) => ({ namespace: 'unit', name, version: parsed })),
    requires: requires.map(({ range = '0', ...others }) => ({
      namespace: 'unit',
      range: parseRange(range),
      ...others,
    })),
    ...rest,
  };
  return { unit, provider };
}

export const poolOf = (candidates) => createPool([shelfOf(candidates)]);

/** More pigeons than holes, where a hole is a singleton with one version for each pigeon. No short proof exists. */
export function pigeonholeUnits(holes) {
  const count = (length) => Array.from({ length }, (_, index) => index + 1);
  const pigeons = count(holes + 1);
  const seats = count(holes).flatMap((hole) =>
    pigeons.map((pigeon) => ({ id: `hole${hole}`, version: `${pigeon}.0.0`, provides: [`seat${pigeon}`] })),
  );
  return [{ id: 'flock', version: '1.0.0', requires: pigeons.map((pigeon) => ({ name: `seat${pigeon}` })) }, ...seats];
}
