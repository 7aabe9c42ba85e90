import { attribute, child, type XmlElement } from '../../xml/element.js';
import { normalizeVersionText } from './versions/version.js';

export const IU_NAMESPACE = 'org.eclipse.equinox.p2.iu';
export const LOCALIZATION_NAMESPACE = 'org.eclipse.equinox.p2.localization';
export const NATIVE_TOUCHPOINT = 'org.eclipse.equinox.p2.native';
export const ECLIPSE_TOUCHPOINT = 'org.eclipse.equinox.p2.osgi';

export const CLASSIFIER = { binary: 'binary', bundle: 'osgi.bundle', feature: 'org.eclipse.update.feature' } as const;

export const PROPERTY = {
  name: 'org.eclipse.equinox.p2.name',
  description: 'org.eclipse.equinox.p2.description',
  descriptionUrl: 'org.eclipse.equinox.p2.description.url',
  docUrl: 'org.eclipse.equinox.p2.doc.url',
  provider: 'org.eclipse.equinox.p2.provider',
  group: 'org.eclipse.equinox.p2.type.group',
  category: 'org.eclipse.equinox.p2.type.category',
  partial: 'org.eclipse.equinox.p2.partial.iu',
  pulsarType: 'org.eclipse.pulsar.type',
  pulsarCategory: 'org.eclipse.pulsar.category.name',
  pulsarUrl: 'org.eclipse.pulsar.documentation.url',
  /** The subfolder of `${installFolder}` that sdkctl takes for the SDK's folder itself. */
  root: 'sdkctl.root',
  /** The version as its vendor wrote it, where p2's form loses something, such as `+build`. */
  version: 'sdkctl.version',
  /** On a hub, only users granted this level see the unit. */
  level: 'sdkctl.level',
  /** The SDK's folders that go on `PATH`, escaped as in instructions and joined by commas. */
  bin: 'sdkctl.bin',
  /** The names of its boards and chips, written like `bin`. */
  devices: 'sdkctl.devices',
  extension: 'sdkctl.extension',
  variablePrefix: 'sdkctl.env.',
} as const;

export function isTrue(text: string | undefined): boolean {
  return text?.trim().toLowerCase() === 'true';
}

/** An old publisher wrote this where it meant no filter. */
export function meansNoFilter(text: string): boolean {
  return text.replace(/\s/g, '') === '(&(|)(|)(|))';
}

export function propertiesOf(owner: XmlElement | undefined, list = 'properties'): Map<string, string> {
  const properties = new Map<string, string>();
  for (const property of child(owner, list)?.children ?? []) {
    const name = property.name === 'property' && attribute(property, 'name');
    if (name) properties.set(name, attribute(property, 'value') ?? '');
  }
  return properties;
}

export interface ArtifactKey {
  classifier: string;
  id: string;
  version: string;
}

/** From the `<artifact>` of a unit or of an artifact index. */
export function artifactKeyOf(artifact: XmlElement, normalize = normalizeVersionText): ArtifactKey {
  const version = normalize(attribute(artifact, 'version') ?? '');
  return { classifier: attribute(artifact, 'classifier') ?? '', id: attribute(artifact, 'id') ?? '', version };
}

export function formatArtifactKey({ classifier, id, version }: ArtifactKey): string {
  return [classifier, id, version].join(',');
}
