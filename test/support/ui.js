import { newPage } from './browser.js';
import { eventually } from './commands.js';

/** Runs `sdkctl ui` for the user until the test ends, and resolves to the address that it prints. */
export async function startUi(t, user) {
  const { child, output, finished } = user.start('ui', '--no-open');
  t.teardown(() => (child.kill(), finished));
  return eventually(() => {
    if (child.exitCode !== null) throw new Error(`sdkctl ui exited with ${child.exitCode}\n${output.stderr}`);
    return /^(http:\S+)\n/m.exec(output.stdout)?.[1];
  }, 'the address of the page');
}

/** `options` are those of `newPage`. */
export async function openUi(t, browser, user, options) {
  const url = await startUi(t, user);
  // Teardowns run last first, so the page closes before its server goes.
  const page = await newPage(t, browser, options);
  await page.goto(url);
  return page;
}
