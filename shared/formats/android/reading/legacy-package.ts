/** Before 2016 a package had no path: its element's name said what it was. This gives it generation 1's path and type. */
import type { Version } from '../../../model/version.js';
import { webLink } from '../../../net/urls.js';
import { child, childrenNamed, element, type XmlElement } from '../../../xml/element.js';
import { partsOf, readRevision } from '../revision.js';
import { GENERIC_DETAILS, namespaceOf, typeDetails, type IndexKind } from '../type-details.js';
import type { Description } from './package.js';

type Identity = Pick<Description, 'path' | 'name' | 'details'>;

const MINIMUMS = { 'min-tools-rev': 'tools', 'min-platform-tools-rev': 'platform-tools' };

export function readLegacyPackage(record: XmlElement): Description {
  const revision = readRevision(child(record, 'revision'));
  return {
    ...identify(record, revision),
    revision,
    description: child(record, 'description')?.text || undefined,
    url: webLink(child(record, 'desc-url')?.text),
    dependencies: Object.entries(MINIMUMS).flatMap(([name, path]) =>
      childrenNamed(record, name).map((minimum) => ({ path, minimum: readRevision(minimum), soft: false })),
    ),
    channel: 'stable',
    obsolete: child(record, 'obsolete') !== undefined,
  };
}

function identify(record: XmlElement, revision: Version): Identity {
  const text = (...names: string[]): string => names.map((name) => child(record, name)?.text).find(Boolean) ?? '';
  const api = text('codename', 'api-level');
  const level = ['api-level', 'codename'].filter((name) => text(name)).map((name) => element(name, {}, text(name)));
  const vendorId = text('vendor-id') || toId(text('vendor'));
  const vendor = labeled('vendor', vendorId, text('vendor-display', 'vendor'));
  const { numbers, preview } = partsOf(revision.text)!;
  const [major, minor = 0, micro = 0] = numbers;
  const generic = (path: string, name: string): Identity => ({ path, name, details: GENERIC_DETAILS });
  const typed = (kind: IndexKind, type: string, children: XmlElement[]): XmlElement =>
    typeDetails(namespaceOf(kind, 1), `${type}DetailsType`, children);

  switch (record.name) {
    case 'tool':
      return generic('tools', 'Android SDK Tools');
    case 'platform-tool':
      return generic('platform-tools', 'Android SDK Platform-Tools');
    case 'build-tool':
      return generic(
        `build-tools;${major}.${minor}.${micro}${preview ? `-rc${preview}` : ''}`,
        `Android SDK Build-Tools ${revision.text}`,
      );
    case 'doc':
      return generic('docs', 'Documentation for Android SDK');
    case 'ndk':
      return generic('ndk-bundle', 'NDK');
    case 'lldb':
      return generic(`lldb;${major}.${minor}`, `LLDB ${major}.${minor}`);
    case 'sample':
      return generic(`samples;android-${api}`, `Samples for Android ${api}`);
    case 'platform': {
      const layoutlib = element('layoutlib', { api: child(child(record, 'layoutlib'), 'api')?.text || '0' });
      return {
        path: `platforms;android-${api}`,
        name: `Android SDK Platform ${api}`,
        details: typed('repository', 'platform', [...level, layoutlib]),
      };
    }
    case 'source':
      return {
        path: `sources;android-${api}`,
        name: `Sources for Android ${api}`,
        details: typed('repository', 'source', level),
      };
    case 'add-on': {
      const [id, name] = [text('name-id') || toId(text('name')), text('name-display', 'name', 'name-id')];
      return {
        path: `add-ons;addon-${id}-${vendorId}-${api}`,
        name,
        details: typed('addon', 'addon', [...level, ...vendor, ...labeled('tag', id, name), ...librariesOf(record)]),
      };
    }
    case 'extra':
      return {
        path: ['extras', vendorId, text('path')].filter((segment, index) => segment || index !== 1).join(';'),
        name: text('name-display', 'path'),
        details: typed('addon', 'extra', vendor),
      };
    case 'system-image': {
      const [tag, abi] = [text('tag-id') || 'default', text('abi')];
      const addOn = child(record, 'add-on');
      const maker = labeled('vendor', child(addOn, 'vendor-id')?.text, child(addOn, 'vendor-display')?.text);
      const tags = labeled('tag', tag, text('tag-display'));
      return {
        path: `system-images;android-${api};${tag};${abi}`,
        name: `${text('tag-display') || 'System image'} (${abi})`,
        details: typed('sys-img', 'sysImg', [...level, ...tags, ...maker, element('abi', {}, abi)]),
      };
    }
    default:
      throw new SyntaxError('its kind is unknown');
  }
}

/** The oldest files have only the names that people read. */
function toId(name: string): string {
  return (name.toLowerCase().match(/[a-z0-9-]+/g) ?? []).join('_');
}

function labeled(name: string, id: string | undefined, display: string | undefined): XmlElement[] {
  return id ? [element(name, {}, [element('id', {}, id), element('display', {}, display || id)])] : [];
}

function librariesOf(addOn: XmlElement): XmlElement[] {
  const libraries = childrenNamed(child(addOn, 'libs'), 'lib').map((library) =>
    element('library', { name: child(library, 'name')?.text }, [
      element('description', {}, child(library, 'description')?.text ?? ''),
    ]),
  );
  return libraries.length > 0 ? [element('libraries', {}, libraries)] : [];
}
