import { remember } from '../../../collections.js';
import type { VersionRange } from '../../../model/range.js';
import type { Requirement } from '../../../model/requirement.js';
import type { Version } from '../../../model/version.js';
import { parseRange, parseVersion } from '../versions/version.js';

/** A large repository repeats few values many times; this keeps one copy of each. */
export class Interner {
  private readonly texts = new Map<string, string>();
  private readonly versions = new Map<string, Version>();
  private readonly ranges = new Map<string, VersionRange>();
  private readonly requirements = new Map<string, Requirement>();

  text<Text extends string | undefined>(text: Text): Text {
    if (text === undefined) return text;
    const known = this.texts.get(text);
    if (known !== undefined) return known as Text;
    // The parser's strings are slices that would keep their whole input chunk alive.
    const copy = text.length < 13 ? text : Buffer.from(text).toString();
    this.texts.set(copy, copy);
    return copy as Text;
  }

  version(text = ''): Version {
    return this.versions.get(text) ?? remember(this.versions, this.text(text), () => parseVersion(this.text(text)));
  }

  range(text = ''): VersionRange {
    return this.ranges.get(text) ?? remember(this.ranges, this.text(text), () => parseRange(this.text(text)));
  }

  requirement(identity: string, read: () => Requirement): Requirement {
    return remember(this.requirements, identity, read);
  }
}
