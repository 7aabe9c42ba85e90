import type { Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { collectPairs } from '../flags.js';
import { deviceLines, deviceListLines, importLines } from '../render/devices.js';
import { action } from '../run.js';

const registry = (): Promise<typeof import('../../devices/registry.js')> => import('../../devices/registry.js');

export function defineDevices(program: Command): void {
  const devices = withExamples(
    program.command('devices'),
    'sdkctl devices list',
    'sdkctl devices run n1 -- game.jad',
  ).description('manage the devices of your SDKs; a KEY may be shortened');
  const define = (usage: string, description: string, example: string): Command =>
    withExamples(devices.command(usage), `sdkctl devices ${example}`).description(description);

  define('list', 'list devices by SDK, with * on the default', 'list --all')
    .option('--all', 'include hidden devices')
    .option('--watch', 'print the list again whenever it changes; with --json, one object a line')
    .action(
      action<[], { all?: boolean; watch?: boolean }>(async ({ context, terminal, flags }) => {
        if (!flags.watch) return terminal.show(await (await registry()).listDevices(context, flags), deviceListLines);
        const { watchDevices } = await import('../../devices/watch.js');
        for await (const list of watchDevices(context, flags)) terminal.showNext(list, deviceListLines);
      }),
    );

  define('show [key]', 'show a device’s screen, APIs, libraries and properties', 'show n1').action(
    action<[string | undefined]>(async ({ context, terminal }, key) =>
      terminal.show(await (await registry()).getDevice(context, key), deviceLines),
    ),
  );

  define('import <path>', 'add the devices in a file, or search a folder for them', 'import ~/.android/avd').action(
    action<[string]>(async ({ context, terminal, flags }, path) => {
      const { importDevices } = await import('../../devices/import/import.js');
      terminal.show(await importDevices(context, path, flags), importLines);
    }),
  );

  for (const [verb, hidden] of [
    ['hide', true],
    ['unhide', false],
  ] as const) {
    define(
      `${verb} <key>`,
      hidden ? 'leave a device out of the list' : 'show a hidden device again',
      `${verb} n1`,
    ).action(
      action<[string]>(async ({ context, terminal }, key) => {
        terminal.show(await (await registry()).setHidden(context, key, hidden), ({ name }) => [
          `${name} is ${hidden ? 'hidden' : 'shown again'}`,
        ]);
      }),
    );
  }

  define('default [key]', 'choose the default device, or say which it is', 'default n1').action(
    action<[string | undefined]>(async ({ context, terminal }, key) => {
      const { getDevice, setDefault } = await registry();
      terminal.show(await (key === undefined ? getDevice(context) : setDefault(context, key)), (device) => [
        `The default device is ${device.name} (${device.key})`,
      ]);
    }),
  );

  define('duplicate <key>', 'make a copy of a device', 'duplicate n1 --name "N1 with more memory"')
    .option('--name <name>', 'the copy’s name')
    .action(
      action<[string], { name?: string }>(async ({ context, terminal, flags }, key) => {
        terminal.show(await (await registry()).duplicateDevice(context, key, flags), (copy) => [
          `Added ${copy.name} (${copy.key})`,
        ]);
      }),
    );

  define('edit <key>', 'change a device', 'edit n1 --set name="Bench board" --set screen.width=320')
    .requiredOption('--set <key=value>', 'a field or property (repeatable)', collectPairs)
    .action(
      action<[string], { set: Record<string, string> }>(async ({ context, terminal, flags }, key) => {
        terminal.show(await (await registry()).editDevice(context, key, flags.set), deviceLines);
      }),
    );

  define('delete <key>', 'delete a device', 'delete n1-copy').action(
    action<[string]>(async ({ context, terminal }, key) =>
      terminal.show(await (await registry()).deleteDevice(context, key), ({ name }) => [`Deleted ${name}`]),
    ),
  );

  define(
    'run <key> [args...]',
    'start a device’s emulator; its arguments follow --',
    'run n1 -- -Xdescriptor:game.jad',
  ).action(
    action<[string, string[]]>(async ({ context }, key, args) => {
      const [{ launchCommand }, { runInForeground }] = await Promise.all([
        import('../../devices/launch.js'),
        import('../foreground.js'),
      ]);
      await runInForeground(context, await launchCommand(context, key, args));
    }),
  );
}
