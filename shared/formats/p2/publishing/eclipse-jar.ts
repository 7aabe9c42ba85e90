/** Describes a plug-in or feature jar as a unit. */
import { buffer } from 'node:stream/consumers';
import { withZip } from '../../../archive/zip/reader.js';
import { parseDottedVersion } from '../../../model/version.js';
import { decodeText } from '../../../text/decode.js';
import { attribute } from '../../../xml/element.js';
import { readXml } from '../../../xml/read.js';
import { CLASSIFIER, ECLIPSE_TOUCHPOINT } from '../names.js';
import type { UnitDescription } from './records.js';

const TYPE_NAMESPACE = 'org.eclipse.equinox.p2.eclipse.type';

/** Throws a `SyntaxError` that says what the jar lacks. */
export async function describeEclipseJar(file: string, label: string): Promise<UnitDescription> {
  const [featureXml, manifest] = await withZip(file, label, (entries) =>
    Promise.all(
      ['feature.xml', 'META-INF/MANIFEST.MF'].map(async (name) => {
        const entry = entries.find((each) => each.name === name);
        const content = entry?.kind === 'file' ? entry.content() : undefined;
        return content && (Buffer.isBuffer(content) ? content : buffer(content));
      }),
    ),
  );
  if (featureXml) {
    const feature = await readXml([featureXml], { label: `feature.xml of ${label}` });
    return describe('feature', attribute(feature, 'id'), attribute(feature, 'version'), { zipped: 'true' });
  }
  const text = decodeText(manifest ?? Buffer.alloc(0)).replace(/\n /g, '');
  const header = (name: string): string | undefined => new RegExp(`^${name}:(.*)$`, 'im').exec(text)?.[1].trim();
  const [symbolicName, version] = [header('Bundle-SymbolicName'), header('Bundle-Version')];
  const instructions = {
    manifest: `Bundle-SymbolicName: ${symbolicName}\nBundle-Version: ${version ?? '0.0.0'}`,
    zipped: header('Eclipse-BundleShape') === 'dir' ? 'true' : '',
  };
  return {
    ...describe('bundle', symbolicName?.split(';')[0].trim(), version, instructions),
    singleton: /singleton\s*:?=\s*"?true/.test(symbolicName ?? ''),
  };
}

function describe(
  type: 'bundle' | 'feature',
  id: string | undefined,
  versionText: string | undefined,
  instructions: Record<string, string>,
): UnitDescription {
  if (!id || !/^\w[\w.-]*$/.test(id))
    throw new SyntaxError('it has no usable Bundle-SymbolicName in META-INF/MANIFEST.MF, and no id in a feature.xml');
  const version = parseDottedVersion(versionText ?? '0');
  if (!version) throw new SyntaxError(`its version ${versionText} is not an OSGi version`);
  const classifier = CLASSIFIER[type];
  return {
    id: type === 'feature' ? `${id}.feature.jar` : id,
    version,
    singleton: false,
    properties: [],
    provides: [
      { namespace: classifier, name: id, version: version.text },
      { namespace: TYPE_NAMESPACE, name: type, version: '1.0.0' },
    ],
    artifact: { classifier, id, version: version.text },
    touchpoint: ECLIPSE_TOUCHPOINT,
    instructions,
  };
}
