import { remember } from '../../../collections.js';
import type { VersionRange } from '../../../model/range.js';
import type { Requirement } from '../../../model/requirement.js';
import type { Version } from '../../../model/version.js';
import type { XmlElement } from '../../../xml/element.js';
import { normalizeVersionText, parseRange, parseVersion } from '../versions/version.js';

/** A large repository repeats few values many times; this keeps one copy of each. */
export class Interner {
  private readonly texts = new Map<string, string>();
  private readonly versions = new Map<string, Version>();
  private readonly versionTexts = new Map<string, string>();
  private readonly ranges = new Map<string, VersionRange>();
  private readonly requirements = new Map<string, Requirement>();
  private readonly namespaces: string[] = [];
  private lastVersion = { text: '', version: parseVersion('') };

  text<Text extends string | undefined>(text: Text): Text {
    if (text === undefined) return text;
    const known = this.texts.get(text);
    if (known !== undefined) return known as Text;
    const copy = detach(text);
    this.texts.set(copy, copy);
    return copy as Text;
  }

  /** For a text that has a handful of values, among which comparing is quicker than hashing. */
  namespace(text: string): string {
    for (const known of this.namespaces) if (known === text) return known;
    const copy = this.text(text);
    if (this.namespaces.length < 16) this.namespaces.push(copy);
    return copy;
  }

  /** A unit names its own version again and again. */
  version(text = ''): Version {
    if (text === this.lastVersion.text) return this.lastVersion.version;
    const version =
      this.versions.get(text) ?? remember(this.versions, this.text(text), () => parseVersion(this.text(text)));
    this.lastVersion = { text, version };
    return version;
  }

  readonly versionText = (text: string): string =>
    this.versionTexts.get(text) ?? remember(this.versionTexts, detach(text), () => detach(normalizeVersionText(text)));

  range(text = ''): VersionRange {
    return this.ranges.get(text) ?? remember(this.ranges, this.text(text), () => parseRange(this.text(text)));
  }

  requirement({ name, attributes }: XmlElement, filter: string | undefined, read: () => Requirement): Requirement {
    const parts = [name, filter];
    for (const key in attributes) parts.push(key, attributes[key]);
    // XML cannot hold this separator.
    return remember(this.requirements, parts.join('\0'), read);
  }
}

/** The parser's strings are slices that would keep their whole input alive. Joining makes a copy, and does it quickest. */
export function detach(text: string): string {
  return [text.slice(0, 1), text.slice(1)].join('');
}
