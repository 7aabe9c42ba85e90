import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { Home } from '../../client/home/home.js';
import { projectRoot, writeFiles } from '../support/commands.js';
import { ONE_OF_EACH, startEcosystems } from '../support/ecosystems.js';
import { needsMounts, withMounts } from '../support/mounts.js';
import { startVendor } from '../support/repository.js';
import { describeTree } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';

t.jobs = 2;
const READ_ONLY = 'mount --bind -o ro "$SDKCTL_HOME" "$SDKCTL_HOME"; cd "$HOME"\n';
const exitCodes = (output) => [...output.matchAll(/^exit (\d+)$/gm)].map(([, code]) => Number(code));

/** As an image is built: one SDK of each format, one with an extension, and a synced project. */
async function filledHome(t) {
  const host = await startEcosystems(t);
  const user = await newUser(t, { sources: host.sources });
  const pack = (...sdks) =>
    user.succeeds('pack', ...sdks.map((sdk) => `${projectRoot}/fixtures/acme/${sdk}`), '--out=acme', '--sign=key');
  await user.succeeds('keygen', 'key');
  await pack('nova-4.1', 'probe-driver');
  await user.succeeds('source', 'add', 'acme');
  await user.succeeds('install', ...ONE_OF_EACH, 'acme.nova.sdk', '--accept-licenses', '--yes');
  const cwd = writeFiles(path.join(user.folder, 'app'), { 'sdkctl.toml': '' });
  await user.succeeds('use', 'acme.nova.sdk', 'platform-tools', '--yes', { cwd });
  fs.cpSync(cwd, path.join(user.folder, 'built'), { recursive: true });
  await pack('nova-4.2');
  return user;
}

t.test('commands that change nothing work, and the others say why they cannot', { ...needsMounts }, async (t) => {
  const user = await filledHome(t);
  const before = describeTree(user.home);
  const readers =
    `list; list --installed; list --offline; search nova; info nova; path nova; resolve nova; why nova; env
    exec -- true; history; verify; licenses; sbom; doctor; source list; root list; gc --dry-run; update --dry-run
    install nova; devices list; templates; new blinky hello --device n1; check acme; mirror acme.nova.sdk --out mirror`
      .split(/\s*[;\n]\s*/)
      .map((args) => `sdkctl ${args}`);
  const inProject = ['sync --locked', 'exec -- novacc', 'lock', 'env'].map((args) => `sdkctl ${args}`);
  const output = await withMounts(
    user,
    `${READ_ONLY}mkdir scratch; export TMPDIR=$PWD/scratch; ${readers.join('\n')}
    cd app; echo '# A comment' >>sdkctl.toml; ${inProject.join('\n')}
    cp -r ../built ../checkout; cd ../checkout; ${inProject.join('\n')}`,
  );
  t.same(exitCodes(output), Array(readers.length + 2 * inProject.length).fill(0), { output });
  t.match(output, /Update +acme\.nova\.sdk +4\.1\.0 -> 4\.2\.0/, 'it reads the new, signed index');
  t.match(output, 'Nova N1', 'it asks the extension');
  t.match(output, 'is read-only, so its SDKs can be used but not changed');
  t.same(fs.readdirSync(path.join(user.folder, 'scratch')), []);

  for (const change of ['update --yes', 'remove nova', 'source remove acme', 'devices hide n1'])
    t.match(await withMounts(user, `${READ_ONLY}sdkctl ${change}`), /is read-only \(EROFS\)[^]*SDKCTL_HOME[^]*exit 1/);
  t.same(describeTree(user.home), before);

  const asNobody = await withMounts(
    user,
    `printf '{"format":1,"logins":[]}' >credentials.json; chmod 600 credentials.json; chown -R 12345 .; cd "$HOME"
    sdkctl() { setpriv --bounding-set=-all "$NODE" "$MAIN" "$@"; echo "exit $?"; }
    sdkctl list; sdkctl path nova; sdkctl verify; sdkctl remove nova`,
  );
  t.same(exitCodes(asNobody), [0, 0, 0, 1], 'in another user’s home', { asNobody });
});

t.test('a read-only home shows what its writer has committed so far', { ...needsMounts }, async (t) => {
  const user = await newUser(t, { sources: [(await startVendor(t, [{ id: 'nova' }])).url] });
  const writer = new Home(user.home);
  t.teardown(() => writer.close());
  writer.run("UPDATE sources SET name = 'only-in-the-log'");
  t.match(await withMounts(user, `${READ_ONLY}sdkctl source list`), /only-in-the-log[^]*exit 0/);
});

t.test(
  'a home that cannot be made is empty, also where no folder for scratch files is writable',
  { ...needsMounts },
  async (t) => {
    const vendor = await startVendor(t, [{ id: 'nova' }]);
    const user = await newUser(t, { sources: [vendor.url] });
    const output = await withMounts(
      user,
      `${READ_ONLY}export TMPDIR=$SDKCTL_HOME SDKCTL_HOME=$SDKCTL_HOME/absent
    sdkctl list --repo ${vendor.url}; sdkctl install nova --repo ${vendor.url}`,
    );
    t.match(output, /New +nova[^]*exit 0[^]*is read-only[^]*exit 1/);
  },
);

t.test('a home on a full disk can be used, and a change says what is wrong', { ...needsMounts }, async (t) => {
  const vendor = await startVendor(t, [{ id: 'nova' }]);
  const user = await newUser(t, { sources: [vendor.url] });
  const output = await withMounts(
    user,
    `cd /; mount -t tmpfs -o size=1m none "$SDKCTL_HOME"; sdkctl install nova --repo ${vendor.url}
    cat /dev/zero >"$SDKCTL_HOME/filler"; sdkctl path nova; sdkctl exec true; sdkctl remove nova`,
  );
  t.same(exitCodes(output), [0, 0, 0, 1], { output });
  t.match(output, /DISK_FULL.*\n.*cache is safe to delete/);
});
