import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { codeBlocks, runAsWritten } from '../support/manual.js';
import { startVendor } from '../support/repository.js';
import { newUser } from '../support/user.js';

t.test('the CI recipe works as written: with a private repository, from its cache, and from a mirror', async (t) => {
  const files = { 'bin/novacc': '#!/bin/sh\necho "novacc 4.2"\n' };
  const vendor = await startVendor(t, [{ id: 'nova', license: 'Terms', files, properties: { 'sdkctl.bin': 'bin' } }]);
  const author = await newUser(t, { sources: [vendor.url] });
  const [{ id }] = (await author.json('info', 'nova')).licenses;
  writeFiles(author.folder, { 'sdkctl.toml': `licenses = ["${id}"]\n` });
  await author.succeeds('use', 'nova');
  vendor.intercept = ({ headers }, response) =>
    headers.authorization !== 'Bearer s3cret' && response.writeHead(401).end();

  const [recipe, offline] = codeBlocks('docs/projects.md', 'sh');
  const env = { SDK_URL: vendor.url, SDK_TOKEN: 's3cret' };
  const checkOut = () => {
    const cwd = temporaryFolder(t);
    for (const name of ['sdkctl.toml', 'sdkctl.lock']) fs.cpSync(path.join(author.folder, name), path.join(cwd, name));
    return cwd;
  };
  const first = checkOut();
  t.match((await runAsWritten(recipe, { env, cwd: first })).stdout, 'novacc 4.2');
  t.match(JSON.parse(fs.readFileSync(path.join(first, 'sbom.json'))).components, [{ version: '1.0.0' }]);

  const second = checkOut();
  fs.cpSync(path.join(first, '.sdkctl/cache'), path.join(second, '.sdkctl/cache'), { recursive: true });
  vendor.requests.length = 0;
  t.match((await runAsWritten(recipe + offline, { env, cwd: second })).stdout, 'novacc 4.2');
  t.notOk(
    vendor.requests.some((request) => request.path.startsWith('/binary')),
    'the cache spares the download',
  );
  t.ok(fs.existsSync(path.join(second, '.offline/sdks/nova')));
});
