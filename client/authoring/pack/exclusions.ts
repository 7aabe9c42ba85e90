/** What a payload must not ship: secrets, earlier output, and what the manifest excludes. */
import fs from 'node:fs';
import path from 'node:path';
import { readStart } from '../../../shared/files/files.js';
import { PROPERTY } from '../../../shared/formats/p2/names.js';
import { matchesWildcard, ONE_CHARACTER, parseWildcard } from '../../../shared/model/wildcard.js';
import { decodeText } from '../../../shared/text/decode.js';
import type { PayloadEntry, PayloadTree } from './payload-tree.js';

export interface LeftOut {
  name: string;
  reason: 'a private key' | 'a file of secrets' | 'an earlier output of pack' | 'excluded';
}

export interface Selection {
  tree: PayloadTree;
  /** A folder stands for all that is in it. */
  leftOut: LeftOut[];
  /** What may hold a secret and stays, since SDKs do ship keys for their examples and tests. */
  doubtful: string[];
  usedPatterns: Set<string>;
}

const MOST_KEY_BYTES = 16 * 1024;
/** How an Ed25519 key in PKCS #8 starts, which is what `keygen` writes. */
const SIGNING_KEY = /-----BEGIN PRIVATE KEY-----\s+MC4CAQAwBQYDK2Vw/;
const ANY_KEY = /^\s*-----BEGIN [A-Z ]*PRIVATE KEY( BLOCK)?-----/m;
const OFTEN_SECRET = /(^|\/)(\.git|\.envrc|[._]netrc|\.git-credentials|[^/]+\.env)$/;
const SECRETS_FILE = /^\.env(\.(?!(.*\.)?(example|sample|template|dist|defaults)$).+)?$/i;

/** As in `.gitignore`, the last pattern that matches decides, and one that starts with `!` brings a name back. */
export function selectFiles(whole: PayloadTree, patterns: string[]): Selection {
  const selection: Selection = { tree: new Map(), leftOut: [], doubtful: [], usedPatterns: new Set() };
  for (const [name, entry] of whole) {
    const parent = path.posix.dirname(name);
    if (parent !== '.' && !selection.tree.has(parent)) continue;
    const matching = patterns.filter((each) => matchesPattern(each.replace(/^!/, ''), name, entry));
    for (const pattern of matching) selection.usedPatterns.add(pattern);
    const isExcluded = matching.length > 0 && !matching.at(-1)!.startsWith('!');
    // A wildcard is no decision to ship a secret.
    const isChecked = !isExcluded && !matching.some((each) => /^![^*?]+$/.test(each));
    const text = isChecked ? textIfSmall(entry) : '';
    const reason = isExcluded ? 'excluded' : isChecked ? objectionTo(whole, name, text) : undefined;
    if (reason) selection.leftOut.push({ name, reason });
    else selection.tree.set(name, entry);
    if (isChecked && !reason && (ANY_KEY.test(text) || OFTEN_SECRET.test(name))) selection.doubtful.push(name);
  }
  return selection;
}

function objectionTo(tree: PayloadTree, name: string, text: string): LeftOut['reason'] | undefined {
  if (tree.get(name)!.kind === 'folder')
    return isPackedRepository(tree, name) ? 'an earlier output of pack' : undefined;
  if (SIGNING_KEY.test(text)) return 'a private key';
  return SECRETS_FILE.test(path.posix.basename(name)) ? 'a file of secrets' : undefined;
}

function textIfSmall(entry: PayloadEntry): string {
  const start = entry.kind === 'file' ? readStart(entry.source, MOST_KEY_BYTES) : undefined;
  return start && start.length < MOST_KEY_BYTES ? decodeText(start) : '';
}

/** An SDK may ship an update site on purpose, but only `pack` writes this property. */
function isPackedRepository(tree: PayloadTree, folder: string): boolean {
  const index = tree.get(`${folder}/content.xml`);
  return (
    index?.kind === 'file' && tree.has(`${folder}/p2.index`) && fs.readFileSync(index.source).includes(PROPERTY.root)
  );
}

/** A pattern without a slash before its end matches at any depth, and one that ends in a slash only a folder. */
function matchesPattern(pattern: string, name: string, { kind }: PayloadEntry): boolean {
  if (pattern.endsWith('/') && kind !== 'folder') return false;
  const steps = pattern.replace(/^\.\//, '/').replace(/\/$/, '').split('/');
  const wanted = steps.length === 1 ? ['**', ...steps] : steps.filter(Boolean);
  // A final `**` means what is inside a folder, and not the folder.
  if (wanted.at(-1) === '**') wanted.push('*');
  const given = name.split('/');
  // The numbers of the name's steps that the pattern so far can stand for.
  let reached = [0];
  for (const step of wanted) {
    if (reached.length === 0) return false;
    const wildcard = parseWildcard(step, ONE_CHARACTER);
    reached =
      step === '**'
        ? Array.from({ length: given.length - reached[0] + 1 }, (_, more) => reached[0] + more)
        : reached.flatMap((at) => (at < given.length && matchesWildcard(wildcard, given[at]) ? [at + 1] : []));
  }
  return reached.includes(given.length);
}
