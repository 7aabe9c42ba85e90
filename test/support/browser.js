// Real Chromium, for the tests of the web pages.
import fs from 'node:fs';
import path from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';

const executablePath =
  process.env.SDKCTL_CHROMIUM ??
  process.env.PATH.split(path.delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => path.join(folder, name)))
    .find((file) => fs.existsSync(file));

/** For a test's options. */
export const needsChromium = { skip: !executablePath && 'Chromium is not on PATH, and SDKCTL_CHROMIUM is not set' };

export function launchChromium() {
  const quiet = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];
  // Nothing but loopback resolves, so a page that loaded anything from outside would log an error.
  const loopbackOnly = '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost';
  return chromium.launch({ executablePath, args: [...quiet, loopbackOnly, '--no-proxy-server'] });
}

/**
 * A page in a fresh profile. `t` fails on any console error or uncaught exception that
 * `expectedErrors` does not match: Chromium itself logs each 4xx answer, even one that the page handles.
 */
export async function newPage(t, browser, { expectedErrors, ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 1100, height: 760 }, ...options });
  context.setDefaultTimeout(45_000);
  const complain = (error) =>
    expectedErrors?.test(error) || context.pages().length === 0 || t.fail(`The page logged: ${error}`);
  context.on('console', (message) => message.type() === 'error' && complain(message.text()));
  context.on('weberror', (event) => complain(String(event.error())));
  t.teardown(() => context.close());
  return context.newPage();
}

const LOOKS = [
  { look: 'light', colorScheme: 'light', width: 1100 },
  { look: 'dark-phone', colorScheme: 'dark', width: 375 },
];

/**
 * Audits the screen as it is now, light and wide, then dark and at phone width. With `SDKCTL_SCREENSHOTS` set to a
 * folder, pictures of it go there.
 */
export async function auditScreen(t, page, name) {
  if (!(await page.evaluate('Boolean(window.axe)'))) await page.evaluate(axe.source);
  const findings = [];
  for (const { look, colorScheme, width } of LOOKS) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 760 });
    const { violations } = await page.evaluate(`axe.run({ resultTypes: ['violations'], preload: false })`);
    for (const { id, impact, nodes } of violations)
      if (['serious', 'critical'].includes(impact)) findings.push(`${look}: ${id} at ${nodes[0].html}`);
    if (await page.evaluate('document.documentElement.scrollWidth > innerWidth'))
      findings.push(`${look}: the page scrolls sideways`);
    const folder = process.env.SDKCTL_SCREENSHOTS;
    if (folder) await page.screenshot({ path: path.join(folder, `${name.replace(/\W+/g, '-')}-${look}.png`) });
  }
  await page.emulateMedia({ colorScheme: LOOKS[0].colorScheme });
  await page.setViewportSize({ width: LOOKS[0].width, height: 760 });
  t.same(findings, [], `${name} is accessible, and fits a phone`);
}
