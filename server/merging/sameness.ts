/** Whether one provider's copy can stand in for another's. Publishers differ in order, spacing and descriptions. */
import { integrityOf } from '../../shared/formats/p2/read-artifacts.js';
import { PROPERTY, propertiesOf } from '../../shared/formats/p2/names.js';
import { propertyList } from '../../shared/formats/p2/write-index.js';
import type { XmlElement } from '../../shared/xml/element.js';
import { parseXml } from '../../shared/xml/read.js';
import type { Copy, ListedArtifact } from './listings.js';

const DESCRIPTIVE = ['update', 'copyright', 'description', 'properties'];
const ORDERED = ['artifacts', 'touchpointData'];
const DEFAULTS: Record<string, string> = { optional: 'false', greedy: 'true', singleton: 'true', min: '1', max: '1' };
const JAVA_NAMESPACES = ['java.package', 'osgi.ee'];

/** Publishers add such a unit to say what a Java runtime offers, each with a list of its own. It installs nothing. */
export function standsForJava({ unit, artifactKeys }: Copy): boolean {
  return /^a\.jre\b/.test(unit.id) && artifactKeys.length + unit.requires.length + unit.install.length === 0;
}

export function isJavaCapability({ name, attributes }: XmlElement): boolean {
  return name === 'provided' && JAVA_NAMESPACES.includes(attributes.namespace!);
}

/** Their artifacts' bytes are left to `hasSameBytes`. */
export function installsAlike(a: Copy, b: Copy): boolean {
  return a.row.record === b.row.record || essenceOf(a) === essenceOf(b);
}

function essenceOf(copy: Copy): string {
  const ignoresJava = standsForJava(copy);
  const write = ({ name, attributes, children, text }: XmlElement): string => {
    const given = Object.entries(attributes).filter(
      ([key, value]) => value !== undefined && value !== DEFAULTS[key] && !['multiple', 'uri'].includes(key),
    );
    const counting = children.filter(
      (each) =>
        (name === 'provided' || !DESCRIPTIVE.includes(each.name)) &&
        each.attributes.key !== 'manifest' &&
        !(ignoresJava && isJavaCapability(each)),
    );
    const inner = counting.map(write).filter(Boolean);
    const body = text.split(';').map((statement) => statement.trim());
    const parts = [given, ORDERED.includes(name) ? inner : inner.sort(), body.filter(Boolean)];
    return parts.some(({ length }) => length > 0) ? JSON.stringify([name, ...parts]) : '';
  };
  const written = copy.toElement();
  return write(written) + JSON.stringify(steeringOf(written));
}

/** The unit as it is written, less what only describes it. */
export function installedPartOf(unit: XmlElement): unknown {
  return [unit.attributes, unit.children.filter(({ name }) => !DESCRIPTIVE.includes(name)), steeringOf(unit)];
}

/** The properties that change how sdkctl installs a unit. */
function steeringOf(unit: XmlElement): [string, string][] {
  return [...propertiesOf(unit)].filter(([name]) => name === PROPERTY.pulsarType || /^sdkctl\./.test(name)).sort();
}

/** An installer checks only the strongest digest that it is given, so the other provider must vouch for that one. */
export function hasSameBytes(served: ListedArtifact, other: ListedArtifact): boolean {
  if (served.blob !== null && other.blob !== null) return served.blob === other.blob;
  const servedProperties = propertiesOf(withSharedDigests(parseXml(served.record, 'An artifact record')));
  const { digest } = integrityOf(servedProperties);
  if (!digest) return false;
  const ofAlgorithm = (properties: Map<string, string>): string[] =>
    [...properties].filter(([name]) => isDigest(name, digest.algorithm)).map(([, hex]) => hex.toLowerCase());
  const vouched = ofAlgorithm(propertiesOf(parseXml(other.record, 'An artifact record')));
  return vouched.length > 0 && [...vouched, ...ofAlgorithm(servedProperties)].every((hex) => hex === digest.hex);
}

/** Only newer publishers add SHA-512, so an artifact that two providers list is served with its SHA-256 alone. */
export function withSharedDigests(artifact: XmlElement): XmlElement {
  if (!integrityOf(propertiesOf(artifact)).sha256) return artifact;
  const kept = [...propertiesOf(artifact)].filter(([name]) => !isDigest(name, 'sha512') && !isDigest(name, 'sha384'));
  return { ...artifact, children: [propertyList(kept)] };
}

function isDigest(property: string, algorithm: string): boolean {
  return property.replace('sha-', 'sha').endsWith(`.${algorithm}`);
}
