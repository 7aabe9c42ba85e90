// Writes Android indexes by hand, sharing no code with the product, and runs Google's own library.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { expectExit, projectRoot, startProcess, temporaryFolder, writeFiles } from './commands.js';
import { corpus, hasJava } from './reference.js';
import { escapeXml, zipOf } from './repository.js';

export const sha1 = (data) => createHash('sha1').update(data).digest('hex');

const tag = (name, content) => (content === undefined ? '' : `<${name}>${content}</${name}>`);

/** From `1.2.3`, or `1.2.3.4` for a preview. */
function revisionXml(name, text) {
  const numbers = text.split('.');
  return tag(name, ['major', 'minor', 'micro', 'preview'].map((part, index) => tag(part, numbers[index])).join(''));
}

function archiveXml({ url = 'a.zip', bytes, os, arch, checksum = tag('checksum', sha1(bytes ?? '')) }) {
  const file = tag('complete', tag('size', bytes?.length ?? 1) + checksum + tag('url', url));
  return tag('archive', file + tag('host-os', os) + tag('host-arch', arch));
}

/** A dependency is `{ path, min, soft }`. */
export function packageXml({
  id,
  name = id,
  revision = '1',
  channel = 0,
  obsolete = false,
  license,
  needs = [],
  archives = [{}],
}) {
  const dependencies = needs.map(
    ({ path, min, soft = false }) =>
      `<dependency path='${path}' soft='${soft}'>${min ? revisionXml('min-revision', min) : ''}</dependency>`,
  );
  return `<remotePackage path='${escapeXml(id)}' obsolete='${obsolete}'>
    <type-details xsi:type='g:genericDetailsType'/>${revisionXml('revision', revision)}
    ${tag('display-name', escapeXml(name))}${license ? `<uses-license ref='${license}'/>` : ''}
    ${tag('dependencies', dependencies.join(''))}<channelRef ref='channel-${channel}'/>
    ${tag('archives', archives.map(archiveXml).join(''))}</remotePackage>`;
}

export function indexXml(packages, licenses = {}) {
  const texts = Object.entries(licenses).map(([id, text]) => `<license id='${id}'>${escapeXml(text)}</license>`);
  return `<r:sdk-repository xmlns:r='http://schemas.android.com/sdk/android/repo/repository2/03'
    xmlns:g='http://schemas.android.com/repository/android/generic/02' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'>
    ${texts.join('')}${packages.map(packageXml).join('\n')}</r:sdk-repository>`;
}

export function siteListXml(urls) {
  const sites = urls.map((url) => tag('site', tag('url', url))).join('');
  return `<c:site-list xmlns:c='http://schemas.android.com/repository/android/sites-common/1'>${sites}</c:site-list>`;
}

/**
 * Writes a corpus index to `file` with only relative addresses. `filesFor(id, archiveName)` gives the content of the
 * archives that should exist.
 */
export async function publishCorpusIndex(name, file, filesFor) {
  const parts = fs.readFileSync(corpus('android', name), 'utf8').split(/(<complete>[^]*?<\/complete>)/);
  let id;
  for (const [index, part] of parts.entries()) {
    id = [...part.matchAll(/<remotePackage[^>]* path="([^"]+)"/g)].at(-1)?.[1] ?? id;
    if (!part.startsWith('<complete>')) continue;
    const archive = /([\w.-]+)(\]\]>)?\s*<\/url>/.exec(part)[1];
    const files = filesFor(id, archive);
    const bytes = files ? await zipOf(files) : Buffer.from('absent');
    if (files) writeFiles(path.dirname(file), { [archive]: bytes });
    parts[index] = part
      .replace(/(?<=<size>)\d+/, bytes.length)
      .replace(/(?<=<checksum[^>]*>)\w+/, sha1(bytes))
      .replace(/<url>[^]*<\/url>/, tag('url', archive));
  }
  writeFiles(path.dirname(file), { [path.basename(file)]: parts.join('') });
}

const JARS = [
  ...['repository', 'sdklib', 'common', 'annotations', 'dvlib'].map((name) => `com.android.tools.${name}`),
  ...['guava', 'commons-compress', 'jaxb-api', 'jaxb-core', 'jaxb-runtime', 'istack-commons-runtime', 'txw2'],
  'javax.activation',
].map((name) => `/usr/share/java/${name}.jar`);

export const needsGoogleLibrary = {
  skip:
    !(hasJava && JARS.every((jar) => fs.existsSync(jar))) &&
    "Java or Google's SDK library is absent (.ci/run installs them)",
};

/** What AndroidSdkReport.java prints for SDK folders and index files: the fields of each line, by its first. */
export async function askGoogleLibrary(t, ...paths) {
  const home = temporaryFolder(t, 'home');
  const source = path.join(projectRoot, 'test/support/AndroidSdkReport.java');
  const options = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', `-Duser.home=${home}`, '-cp', JARS.join(':')];
  const args = [...options, source, ...paths];
  const env = { ANDROID_SDK_HOME: home, LC_ALL: 'C.UTF-8' };
  const { stdout } = expectExit(await startProcess('java', args, { env }).finished, 0, args);
  const lines = stdout.split('\n').map((line) => line.split('\t'));
  const of = (kind) => lines.filter(([first]) => first === kind).map((fields) => fields.slice(1));
  return { installed: of('installed'), offered: of('offered'), warnings: of('warning') };
}
