// Run by .ci/check-package: an installed sdkctl gets a real Arm GCC over HTTP, and compiles with it.
// Usage: node --import=tsx test/package/compile-firmware.js SDKCTL TOOLCHAIN.tar.xz
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { expectExit, startProcess, temporaryFolder, writeFiles } from '../support/commands.js';
import { startVendor } from '../support/repository.js';

const [command, archive] = process.argv.slice(2);
const ELF_MACHINE_ARM = 40;

t.setTimeout(300_000);
t.test('a project compiles and links for a Cortex-M with the compiler that sdkctl installed', async (t) => {
  const vendor = await startVendor(t, [
    { id: 'arm.gcc', version: '12.2.0', bytes: fs.readFileSync(archive), properties: { 'sdkctl.bin': 'bin' } },
  ]);
  const cwd = writeFiles(temporaryFolder(t), {
    'sdkctl.toml': `sources = ["${vendor.url}"]\n`,
    'main.c': 'volatile long long counter = 7;\nvoid _start(void) { for (;;) counter /= counter; }\n',
  });
  // With only Node.js on PATH, no other compiler can be found.
  const nodeOnly = temporaryFolder(t);
  fs.symlinkSync(process.execPath, path.join(nodeOnly, 'node'));
  const env = { SDKCTL_HOME: path.join(cwd, 'home'), PATH: nodeOnly };
  const sdkctl = async (...args) => expectExit(await startProcess(command, args, { cwd, env }).finished, 0, args);

  await sdkctl('use', 'arm.gcc');
  const flags = ['-mcpu=cortex-m0', '-mthumb', '-nostdlib', 'main.c', '-lgcc', '-o', 'firmware.elf'];
  await sdkctl('exec', '--', 'arm-none-eabi-gcc', ...flags);
  const firmware = fs.readFileSync(path.join(cwd, 'firmware.elf'));
  t.same([firmware.toString('latin1', 0, 4), firmware.readUInt16LE(18)], ['\x7fELF', ELF_MACHINE_ARM]);
  const symbols = await sdkctl('exec', '--', 'arm-none-eabi-nm', 'firmware.elf');
  t.match(symbols.stdout, 'T __aeabi_ldivmod', 'the division comes from the toolchain’s own library');
  await sdkctl('verify');
});
