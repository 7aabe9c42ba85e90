// Makes the README's picture: the local page, on the example providers.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { run, startExampleWorld, startLocalPage } from '../fixtures/example-world.js';
import { launchChromium } from '../test/support/browser.js';

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'sdkctl-screenshot-'));
process.env.SDKCTL_HOME = path.join(folder, 'home');
process.env.no_proxy = '127.0.0.1';

let world, localPage, browser;
try {
  world = await startExampleWorld(folder);
  const { hubUrl, login } = world;
  await run('sdkctl', ['source', 'add', hubUrl]);
  await run('sdkctl', ['login', hubUrl, '--username', login.username, '--password-stdin'], login.password);
  await run('sdkctl', ['install', 'acme.nova.sdk', '--accept-licenses', '--yes']);
  await world.releaseNovaUpdate();

  localPage = await startLocalPage(process.env.SDKCTL_HOME, folder);
  browser = await launchChromium();
  const page = await browser.newPage({ viewport: { width: 960, height: 620 }, deviceScaleFactor: 1.5 });
  await page.goto(localPage.url);
  await page.getByRole('checkbox', { name: /Radio/ }).check();
  await page.screenshot({ path: 'docs/screenshot.png' });
} finally {
  await browser?.close();
  await Promise.all([localPage?.stop(), world?.stop()]);
  fs.rmSync(folder, { recursive: true, force: true });
}
