// Small CMSIS-Pack files.
import { zipOf } from './repository.js';

const attributes = (given) =>
  Object.entries(given)
    .map(([key, value]) => (value === undefined ? '' : ` ${key}="${value}"`))
    .join('');

/** `releases` are versions or attributes, `requires` are `Vendor.Name [range]`, and `more` is XML. */
export function pdsc(id, releases, { url = './', requires = [], license, more = '' } = {}) {
  const [vendor, name] = id.split('.');
  const required = requires.map((text) => {
    const [, vendor, name, version] = /^([^.]+)\.(\S+)(?: (.+))?$/.exec(text);
    return `<package${attributes({ vendor, name, version })}/>`;
  });
  const listed = releases.map(
    (each) => `<release${attributes(each.version ? each : { version: each })}>Notes</release>`,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>
<package schemaVersion="1.7.36">
  <vendor>${vendor}</vendor><name>${name}</name><description>About ${name}</description><url>${url}</url>
  ${license ? `<license>${license}</license>` : ''}
  <requirements><packages>${required.join('')}</packages></requirements>
  <releases>${listed.join('')}</releases>${more}
</package>`;
}

/** `packs` are `Vendor.Name version [folder]`, and `vendors` are `Vendor folder`. */
export function pidx(packs, vendors = []) {
  const entries = packs.map((text) => {
    const [, vendor, name, version, url = './'] = /^([^.]+)\.(\S+) (\S+)(?: (.+))?$/.exec(text);
    return `<pdsc${attributes({ url, vendor, name, version })}/>`;
  });
  const indexes = vendors.map(
    (text) => `<pidx${attributes({ vendor: text.split(' ')[0], url: text.split(' ')[1] })}/>`,
  );
  return `<?xml version="1.0"?>\n<index schemaVersion="1.1.0"><vendor>Test</vendor><url>./</url>
<vindex>${indexes.join('')}</vindex>\n<pindex>${entries.join('\n')}</pindex></index>`;
}

/** A `.pack`, with everything below `top`. */
export function packOf(id, version, { top = '', files = {}, ...described } = {}) {
  const all = { [`${id}.pdsc`]: pdsc(id, [version], described), ...files };
  return zipOf(Object.fromEntries(Object.entries(all).map(([name, content]) => [top + name, content])));
}
