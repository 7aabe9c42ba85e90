import { append, remember, unique } from '../collections.js';
import { matches, namesIn, type Matcher } from './requirement.js';
import type { Unit } from './unit.js';

/** Finds the units that fit a matcher, on any platform. One matcher always gets the same array. */
export class UnitFinder {
  private readonly byName = new Map<string, Unit[]>();
  private readonly byNamespace = new Map<string, Unit[]>();
  private readonly found = new Map<Matcher, Unit[]>();

  constructor(private readonly units: Unit[]) {
    for (const unit of units) {
      for (const { name, namespace } of unit.provides) {
        if (this.byName.get(name)?.at(-1) !== unit) append(this.byName, name, unit);
        if (this.byNamespace.get(namespace)?.at(-1) !== unit) append(this.byNamespace, namespace, unit);
      }
    }
  }

  matching(matcher: Matcher): Unit[] {
    return remember(this.found, matcher, () => this.candidatesFor(matcher).filter((unit) => matches(matcher, unit)));
  }

  private candidatesFor(matcher: Matcher): Unit[] {
    if ('name' in matcher) return this.byName.get(matcher.name) ?? [];
    if ('where' in matcher) return this.byNamespace.get(matcher.namespace) ?? [];
    const names = namesIn(matcher.condition);
    return names ? unique(names.flatMap((name) => this.byName.get(name) ?? [])) : this.units;
  }
}
