/** A package in Android's own terms, whichever generation of file it came from or goes to. */
import type { Digest } from '../../model/artifact.js';
import type { License } from '../../model/license.js';
import type { Channel } from '../../model/unit.js';
import type { Version } from '../../model/version.js';
import type { XmlElement } from '../../xml/element.js';
import type { Host } from './hosts.js';

export interface Archive {
  host: Host;
  /** As the index writes it. */
  url: string;
  size?: number;
  digest?: Digest;
}

export interface Dependency {
  path: string;
  minimum?: Version;
  /** The minimum holds only if the package is there anyway. */
  soft: boolean;
}

export interface Entry {
  /** Its id: folder names joined by `;`. */
  path: string;
  revision: Version;
  name: string;
  description?: string;
  url?: string;
  details: XmlElement;
  license?: License;
  dependencies: Dependency[];
  channel: Channel;
  obsolete: boolean;
  archives: Archive[];
  problem?: string;
}
