import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import { listIfPresent, makeFolder, statIfPresent } from '../../shared/files/files.js';
import type { Context } from '../context.js';
import { ID_PATTERN } from './pack/manifest.js';

const PAYLOAD_FOLDERS = ['files', 'sdk', 'dist', 'payload'];

/** Writes an `sdk.toml` that fits what is in the folder, and that `pack` accepts as it is. */
export function init({ cwd }: Context, where = '.', options: { id?: string } = {}): { file: string; id: string } {
  const folder = path.resolve(cwd, where);
  const file = path.join(folder, 'sdk.toml');
  if (statIfPresent(file))
    throw new SdkError('ALREADY_EXISTS', `${file} exists already`, { hint: 'Edit it, or name another folder.' });
  const guessed = path
    .basename(folder)
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '.')
    .slice(0, 60)
    .replace(/^\.|\.$/g, '');
  const id = options.id ?? (guessed || 'my.sdk');
  if (!ID_PATTERN.test(id))
    throw new SdkError('BAD_USAGE', `"${id}" cannot be an id`, {
      hint: 'Use letters, digits, dashes and single dots, as in acme.nova.sdk.',
    });

  const names = listIfPresent(folder).filter((name) => !name.startsWith('.'));
  const license = names.find((name) => /^(licen[sc]e|eula)(\.txt|\.md)?$/i.test(name));
  const isBare = names.every((name) => name === license);
  const payload =
    PAYLOAD_FOLDERS.find((name) => listIfPresent(path.join(folder, name)).length > 0) ?? (isBare ? 'files' : '.');
  if (isBare) {
    makeFolder(path.join(folder, payload));
    fs.writeFileSync(
      path.join(folder, payload, 'README.txt'),
      'What you put into this folder lands at the top of the SDK’s folder.\n',
    );
  }
  const hasBin = statIfPresent(path.join(folder, payload, 'bin')) !== undefined;
  fs.writeFileSync(file, manifestText(id, payload, license, hasBin), { flag: 'wx' });
  return { file, id };
}

function manifestText(id: string, payload: string, license: string | undefined, hasBin: boolean): string {
  return `# Describes one SDK to \`sdkctl pack\`. Paths are relative to this file.
id = "${id}"
version = "0.1.0"
name = "${id}"
# provider = "Your company"
# description = "One sentence that the list shows."
# url = "https://example.com/sdk"
# category = "Boards"
${license ? `license = "${license}"` : '# license = "EULA.txt"'}
${hasBin ? '' : '# '}bin = ["bin"]
# env = { MY_SDK_HOME = "\${installFolder}" }
# requires = { "acme.debugger" = "^3.1" }

# One for each platform; without os and arch it is for any.
# Give one of folder, archive, plugins or installer.
[[payload]]
# os = "linux"
# arch = "x86_64"
folder = "${payload}"
`;
}
