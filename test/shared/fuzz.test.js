// Mutates sound input for each parser. SDKCTL_SEED tries other mutations, and SDKCTL_FUZZ_ROUNDS more of them.
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import t from 'tap';
import { create as createTar } from 'tar';
import { detectContent } from '../../client/devices/import/detect.js';
import { readDeviceFile } from '../../client/devices/import/read-file.js';
import { readExtension } from '../../client/devices/extensions/manifest.js';
import { parseNetrc } from '../../client/home/netrc.js';
import { parsePermissions } from '../../client/install/building/permissions.js';
import { readTar } from '../../shared/archive/tar/reader.js';
import { withZip } from '../../shared/archive/zip/reader.js';
import { SdkError } from '../../shared/errors.js';
import { toActions } from '../../shared/formats/p2/metadata/actions.js';
import { parseMatch } from '../../shared/formats/p2/metadata/expression.js';
import { readContentFile } from '../../shared/formats/p2/metadata/read-units.js';
import { readArtifactFile } from '../../shared/formats/p2/read-artifacts.js';
import { parseConstraint } from '../../shared/formats/p2/versions/constraint.js';
import { parseRange, parseVersion } from '../../shared/formats/p2/versions/version.js';
import { readProviderProperties } from '../../shared/formats/provider-list.js';
import { generateKeys, readPrivateKey, readSignature, writeSignature } from '../../shared/formats/signature.js';
import { filterHolds } from '../../shared/model/filter.js';
import { readToml } from '../../shared/text/toml.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { contentXml, zipOf } from '../support/repository.js';

const ROUNDS = Number(process.env.SDKCTL_FUZZ_ROUNDS ?? 120);
/** Processor time, which a busy machine does not stretch. Linear work on these inputs takes a few hundredths of it. */
const MOST_SECONDS = 3;
const ODD_PIECES = [...'\0\xff\n\r \\\'"()[]{}<>^*$,;:=/.-0', '${', '__proto__', 'constructor', '9'.repeat(20), '&#0;'];

const folder = temporaryFolder(t);
const ignore = () => {};
const bytesOf = (text) => Buffer.from(text, 'latin1');
const saved = (text, name = 'input') => path.join(writeFiles(folder, { [name]: bytesOf(text) }), name);
const indexOf = (text) => ({ url: 'http://127.0.0.1/content.xml', file: saved(text) });

async function readEntries(entries) {
  for await (const entry of entries) {
    const content = entry.content?.();
    if (content && !Buffer.isBuffer(content)) await buffer(content);
  }
}

const device = (format) => (text) => {
  detectContent(bytesOf(text));
  return readDeviceFile({ report: ignore }, saved(text), format);
};

writeFiles(folder, { 'tree/file': 'content', [`tree/${'long'.repeat(40)}`]: '', 'input.avd/config.ini': 'a=b' });
const tar = await buffer(createTar({ cwd: folder, portable: true, mtime: new Date(0) }, ['tree']));
const zipped = { file: 'content'.repeat(9), 'a/link': { link: '../file' } };
const privateKey = readPrivateKey(Buffer.from(generateKeys().privatePem), 'key');
const artifactsXml = (output, value) =>
  `<repository><mappings><rule filter='(id=*)' output='${output}'/></mappings><artifacts><artifact classifier='binary' id='a' version='1.0'><properties><property name='p' value='${value}'/></properties></artifact></artifacts></repository>`;
const launching = (command) =>
  `<deviceRegistry><device0><name value="A"/><executable value="e"/><rawLaunchCommand value="${command}"/><deviceProperties><property key="screen.width" value="1"/></deviceProperties></device0></deviceRegistry>`;

/** `sound` inputs are mutated; `hard` ones once broke the parser or took quadratic time. */
const PARSERS = {
  version: {
    parse: parseVersion,
    sound: ['1.2.3.q', "raw:1.<2.'a'>.{a,^b}.-MpM/format(n):1"],
    hard: [`raw:{${'^'.repeat(65_000)}`, `raw:${"''".repeat(5_000_000)}`],
  },
  'format pattern': {
    parse: parseVersion,
    sound: ["format(n[.n=0;]{0,2}(d=!;s=[a-z];)*<'+'a+>=p0;?):1.2-b+3", 'format(q.r.Sp?):"a".1.b'],
    hard: [
      `format(${'(-?'.repeat(3)}${`(${'-?'.repeat(120)}`.repeat(58)}n${')'.repeat(62)}:1`,
      `format(${'('.repeat(30)}n?${'){60}'.repeat(30)}):1x`,
    ],
  },
  range: { parse: parseRange, sound: ['[1.0,2.0.0.a)', "raw:(1.'a',2pM]", 'format(n.n):[1.0,2.0]'] },
  constraint: { parse: parseConstraint, sound: ['^1.2.3-rc.1 || >=2 <3.x', '1 - 2', '[1,2)'] },
  filter: {
    parse: (text) => filterHolds(text, { os: 'linux', n: 1, list: [true, parseVersion('1')] }),
    sound: ['(&(os=l*u?x)(|(n>=1)(!(list~=\\28)))(list<=2.0))'],
  },
  'match expression': {
    parse: (text) => parseMatch(...text.split('\n')),
    sound: [
      "providedCapabilities.exists(x | x.name == $0 && x.version ~= range('[1,2)') || !(x.properties ~= $1))\n['a', filter('(a=b)')]",
      "id ~= /a*/ && properties['k'] != 'v' && version('1') < version",
    ],
  },
  instructions: {
    parse(text) {
      const [body, imports] = text.split('\n');
      const [{ reason = '' } = {}] = toActions(body, imports, { hasTouchpoint: true, root: 'r' });
      // Every failure becomes an action's reason, a bug's too.
      if (/^(Cannot read|Maximum call|Invalid string)/.test(reason)) throw new Error(reason);
    },
    sound: [
      'unzip(source:@artifact, target:${installFolder}/r/${#44});execute(executable:a, arg1:${x})\na.b;version=1',
    ],
    hard: [`${'collect();'.repeat(50_000)}\n${'a.b,'.repeat(50_000)}`],
  },
  permissions: { parse: (text) => parsePermissions(text)?.(0o644, false), sound: ['u+rwX,go=r-w', '0755'] },
  netrc: { parse: parseNetrc, sound: ['# c\nmachine a login "b \\" c" password d\nmacdef x\ny\n\ndefault login e'] },
  zip: {
    parse: (text) => withZip(saved(text), 'zip', readEntries),
    sound: [await zipOf(zipped), await zipOf(zipped, { forceZip64Format: true })],
  },
  tar: { parse: (text) => readEntries(readTar([bytesOf(text)], 'tar')), sound: [tar] },
  'unit XML': {
    parse: (text) => readContentFile(indexOf(text), { warn: ignore }, { keepRecords: true }),
    sound: [
      contentXml([
        { id: 'a', bytes: 'x', license: 'L', filter: '(osgi.os=a,b)', requires: ['b [1,2)', { match: 'id == "b"' }] },
      ]),
    ],
  },
  'artifact XML': {
    parse: (text) => readArtifactFile(indexOf(text), 'http://127.0.0.1', { warn: ignore }, {}),
    sound: [artifactsXml('${repoUrl}/${id}/${p}', 'v')],
    hard: [artifactsXml('${'.repeat(200_000), ''), artifactsXml('${p}'.repeat(10_000), 'v'.repeat(100_000))],
  },
  signature: {
    parse: (text) => readSignature(bytesOf(text), 'signature'),
    sound: [writeSignature(privateKey, { counter: 1, scope: 's', files: { a: 'b' } })],
    hard: ['null'],
  },
  'provider list': {
    parse: (text) => readProviderProperties(bytesOf(text), 'http://127.0.0.1/list', ignore),
    sound: ['# c\na.name = Caf\\u00e9 \\\n  x\na.metadata:b\n'],
  },
  TOML: {
    parse(text) {
      const toml = readToml(saved(text), 'sdk.toml', ignore);
      for (const table of [toml.table('env'), ...toml.tables('payload')]) table.keys().map((key) => table.text(key));
      toml.allowOnly(['id', 'env', 'payload']);
    },
    sound: ['id = "a"\nenv = { a.b = "c" }\n[[payload]]\n"os" = \'x\' # c\n'],
    hard: [`[env]\n${'a.'.repeat(50_000)}a = 1`, `${'k'.repeat(100_000)} = 1`],
  },
  'extension manifest': {
    parse: (text) => readExtension({ owner: { id: 'a', version: {} }, extension: saved(text) }, folder, false),
    sound: ['{ "sdkProviders": [{ "id": "a", "module": "tree/file" }], "devices": [] }'],
    hard: [`{${' '.repeat(200_000)}}`],
  },
  'UEI query': {
    parse: device('uei-query'),
    sound: ['device.list: A, A.B\nA.screen.width: 1\nA.B.screen.height= 2\nA.bootclasspath: a,b\n'],
    hard: [
      '\n'.repeat(200_000),
      `device.list:${[...Array(20_000).keys()]}\n${[...Array(20_000).keys()].join('.a:b\n')}`,
    ],
  },
  'MTJ registry': {
    parse: device('mtj'),
    sound: [launching('%executable% [%device%|&quot;-X %device%&quot;]')],
    hard: [launching('[%a%|'.repeat(100_000)), '<!--'.repeat(100_000), '<?'.repeat(200_000)],
  },
  skin: {
    parse: device('microemulator'),
    sound: ['<device name="A" extends="parent"><display><numcolors>4</numcolors></display></device>'],
    hard: [`<device extends="parent">${[...Array(10_000).keys()].map((each) => `<a${each}/>`).join('')}</device>`],
  },
  'Android definitions': {
    parse: device('android'),
    sound: [
      '<d:devices><d:device><d:name>A</d:name><d:software><d:api-level>1-</d:api-level></d:software></d:device></d:devices>',
    ],
  },
  'virtual device': {
    parse: device('avd'),
    sound: ['path=input.avd\npath.rel=a\\input.avd\ntarget=G:A:7\n', 'image.sysdir.1=android-3\nhw.lcd.width=1\n'],
    hard: ['path=a\0b', `path=${'n'.repeat(5000)}`],
  },
};
saved('<device><display><iscolor>true</iscolor></display></device>', 'parent');

/** Whole numbers below a bound, from xorshift32. */
function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % bound;
  };
}

function mutate(text, below) {
  const start = below(text.length + 1);
  const end = start + 1 + below(8);
  const [before, piece, after] = [text.slice(0, start), text.slice(start, end), text.slice(end)];
  const odd = ODD_PIECES[below(ODD_PIECES.length)];
  const changes = [
    () => before,
    () => before + after,
    () => before + odd + piece + after,
    () => before + odd + piece.slice(1) + after,
    () => before + String.fromCharCode(below(256)) + piece.slice(1) + after,
    () => before + '\xff'.repeat(piece.length) + after,
    () => before + text.substr(below(text.length + 1), 20) + after,
    () => before + (below(2) ? piece : odd).slice(0, 8).repeat(below(8) ? 3 : 7000) + after,
  ];
  return changes[below(changes.length)]();
}

/** What went wrong, if anything did. */
async function faultOf(parse, input) {
  const started = process.cpuUsage();
  const shown = `${JSON.stringify(input.slice(0, 300))} (${input.length} characters)`;
  try {
    await parse(input);
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof SdkError)) return `${String(error).slice(0, 99)}: ${shown}`;
  }
  const seconds = process.cpuUsage(started).user / 1e6;
  return seconds > MOST_SECONDS ? `${seconds} s: ${shown}` : undefined;
}

for (const [name, { parse, sound, hard = [] }] of Object.entries(PARSERS)) {
  await t.test(name, async (t) => {
    const below = randomFrom(Number(process.env.SDKCTL_SEED ?? 1));
    const samples = sound.map((sample) => sample.toString('latin1'));
    for (const sample of samples) await t.resolves(async () => parse(sample), 'the sample is sound');
    const faults = [];
    for (const input of hard) faults.push(await faultOf(parse, input));
    for (let round = 0; round < ROUNDS; round++) {
      let input = samples[round % samples.length];
      for (let changes = 1 + below(3); changes > 0; changes--) input = mutate(input, below);
      faults.push(await faultOf(parse, input));
    }
    t.same(faults.filter(Boolean).slice(0, 3), []);
  });
}
