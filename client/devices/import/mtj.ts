/** The device registry of Eclipse MTJ, and of its forerunner EclipseME. */
import { unique } from '../../../shared/collections.js';
import { presentPairs } from '../../../shared/text/loose-values.js';
import { attribute, child, childrenNamed, type XmlElement } from '../../../shared/xml/element.js';
import type { Launch } from '../../extension.js';
import type { FoundDevice } from './found.js';
import { factsFromProperties } from './uei.js';

const valueOf = (parent: XmlElement | undefined, name: string): string | undefined =>
  attribute(child(parent, name), 'value');

/** Lists are elements named `entry0`, `entry1`, …, in any order. */
function numbered(parent: XmlElement | undefined, stem: string): XmlElement[] {
  const numberOf = ({ name }: XmlElement): number =>
    name.startsWith(stem) ? Number(name.slice(stem.length) || NaN) : NaN;
  return (parent?.children ?? []).filter((each) => numberOf(each) >= 0).sort((a, b) => numberOf(a) - numberOf(b));
}

export function readMtjRegistry(registry: XmlElement): FoundDevice[] {
  const defaultId = attribute(child(registry, 'defaultDevice'), 'refid');
  return numbered(registry, 'device').map((device) => {
    const name = valueOf(device, 'name');
    if (!name) throw new SyntaxError(`<${device.name}> has no name`);
    const sdk = valueOf(device, 'groupName') ?? 'MTJ devices';
    const properties = presentPairs([
      [
        'security.domains',
        numbered(device, 'protectionDomain')
          .map((domain) => attribute(domain, 'value'))
          .join(),
      ],
      ...childrenNamed(child(device, 'deviceProperties'), 'property').map(
        (each): [string | undefined, string | undefined] => [attribute(each, 'key'), attribute(each, 'value')],
      ),
    ]);
    const facts = factsFromProperties(name, properties);
    const libraries = numbered(child(device, 'classpath'), 'entry');
    const apis = libraries
      .flatMap((library) => numbered(library, 'entry'))
      .map((api) => [valueOf(api, 'identifier'), valueOf(api, 'version')].filter(Boolean).join('-'));
    const isNamedDefault =
      name === valueOf(registry, 'defaultDevicename') && sdk === valueOf(registry, 'defaultDeviceSdkName');
    return {
      sdk,
      isDefault: isNamedDefault || (defaultId !== undefined && defaultId === attribute(device, 'id')),
      facts: {
        ...facts,
        description: valueOf(device, 'description') ?? facts.description,
        apis: unique([...facts.apis, ...apis.filter(Boolean)]),
        libraries: libraries.flatMap((library) => valueOf(library, 'file') ?? []),
        launch: launchOf(device, name),
      },
    };
  });
}

/** `[%x%|text]` counts only if `x` has a value. The template is split into arguments first, since paths hold blanks. */
function launchOf(device: XmlElement, name: string): Launch | null {
  const executable = valueOf(device, 'executable');
  if (!executable) return null;
  const values = new Map([
    ['executable', executable],
    ['device', name],
  ]);
  const template = valueOf(device, 'rawLaunchCommand') ?? '%executable% -Xdevice:%device%';
  const applying = template.replace(/\[%(\w+)%\|([^\]]*)\]?/g, (_, variable: string, text: string) =>
    values.has(variable) ? text : '',
  );
  const words = (applying.match(/("[^"]*"|[^\s"])+/g) ?? []).map((word) =>
    word.replaceAll('"', '').replace(/%(\w+)%/g, (_, variable: string) => values.get(variable) ?? ''),
  );
  const [program = executable, ...args] = words.filter(Boolean);
  return { program, args };
}
