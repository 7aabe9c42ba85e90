import type { Compilable, CompiledQuery } from 'kysely';
import type { Database } from './tables.js';

class Placeholder {
  constructor(readonly position: number) {}
}

/**
 * For a look-up that every request makes, where building the SQL costs more than running it. `build` is called once,
 * with placeholders, so it must pass its values on untouched. The database is still asked each time.
 */
export function frequentQuery<Values extends (string | number)[], Row>(
  build: (db: Database, ...values: Values) => Compilable<Row>,
): (db: Database, ...values: Values) => Promise<Row | undefined> {
  const compiled = new WeakMap<Database, CompiledQuery<Row>>();
  return async (db, ...values) => {
    if (!compiled.has(db)) {
      const placeholders = values.map((_, position) => new Placeholder(position));
      compiled.set(db, build(db, ...(placeholders as unknown as Values)).compile());
    }
    const query = compiled.get(db)!;
    const parameters = query.parameters.map((each) => (each instanceof Placeholder ? values[each.position] : each));
    return (await db.executeQuery<Row>({ ...query, parameters })).rows[0];
  };
}
