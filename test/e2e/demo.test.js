import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { eventually, projectRoot, startCommand, startProcess } from '../support/commands.js';

t.test('the demo walks through the four commands, and with --keep leaves a world to type in', async (t) => {
  const demo = startProcess(process.execPath, [path.join(projectRoot, 'fixtures/demo.js'), '--keep']);
  t.teardown(() => demo.child.kill());
  await eventually(() => demo.output.stdout.includes('In another terminal') || demo.child.exitCode !== null);
  const { stdout } = demo.output;
  for (const command of ['list', 'install', 'update', 'remove']) t.match(stdout, `$ sdkctl ${command}`);
  t.match(stdout, /New +corvid\.studio +1\.5\.0/, 'the private provider is listed');
  t.match(stdout, /acme\.probe\.driver +2\.0\.3 +needed by acme\.nova\.sdk and borealis\.radio\.sdk/);
  t.match(stdout, /Update +acme\.nova\.sdk +4\.1\.0 -> 4\.2\.0/);
  t.match(stdout, /\* Nova N1[^]*R52 dongle/);
  t.match(stdout, /Nova emulator: n1 runs hello\/hello.nova\n.*Hello from hello on Nova N1\n.*240x320/);
  t.match(stdout, /MicroEmulator +imported\n +Probe display/);
  t.match(stdout, 'New devices: Nova N3 Touch');
  t.match(stdout, 'Running the uninstaller of borealis.radio.sdk 2.3.0');

  for (const label of ['Your SDKs', 'Hub']) {
    const page = await fetch(new RegExp(`${label} +(http:\\S+)`).exec(stdout)[1]);
    t.match(await page.text(), '<!doctype html>', `the address after "${label}" is a page`);
  }

  const home = /export SDKCTL_HOME=(\S+)/.exec(stdout)[1];
  const listing = await startCommand('sdkctl', ['list', '--json'], { env: { SDKCTL_HOME: home } }).finished;
  t.same(
    JSON.parse(listing.stdout).sdks.map(({ state }) => state),
    ['installed', 'installed', 'new', 'new'],
  );
  t.same(fs.readdirSync(path.join(home, 'sdks')), ['acme.nova.sdk', 'acme.probe.driver']);

  demo.child.kill('SIGINT');
  t.equal((await demo.finished).code, 0);
  t.notOk(fs.existsSync(home), 'the home is thrown away');
});

t.test('the demo ends, with the cause, when a step fails', async (t) => {
  const env = { SDKHUB_DATABASE_URL: 'not a database' };
  const result = await startProcess(process.execPath, [path.join(projectRoot, 'fixtures/demo.js')], { env }).finished;
  t.match(result, { code: 1, stderr: 'SDKHUB_DATABASE_URL' });
});
