// Runs a command beside a real PostgreSQL and a real S3 server (Ceph's) on loopback, both thrown away afterwards.
// Usage: node scripts/services.js COMMAND…
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startPostgres, startS3 } from '../test/support/services.js';

const started = await Promise.allSettled([startPostgres(), startS3()]);
const services = started.flatMap(({ value }) => value ?? []);
try {
  for (const { reason } of started) if (reason) console.error(reason.message);
  const [command, ...args] = process.argv.slice(2);
  const env = Object.assign({ ...process.env }, ...services.map(({ variables }) => variables));
  const child = spawn(command, args, { env, stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => child.kill(signal));
  process.exitCode = (await once(child, 'exit'))[0] ?? 1;
} finally {
  await Promise.all(services.map((service) => service.remove()));
}
