// Where a test's hub keeps its state. Under `scripts/services.js` that is PostgreSQL and S3, and else its data folder.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';

const { SDKHUB_TEST_POSTGRES: postgres, SDKHUB_TEST_S3: s3 } = process.env;
export const isEmbedded = !postgres || !s3;

/** For a test's options. */
export const needsServices = { skip: isEmbedded && 'PostgreSQL and S3 are not running; see scripts/services.js' };

const made = new Set();

/** The variables that give the hub of this data folder a database and a prefix of its own. */
export function backendVariables(data, server = postgres) {
  if (isEmbedded) return {};
  const name = `hub_${createHash('sha256').update(data).digest('hex').slice(0, 16)}`;
  if (!made.has(name)) execFileSync('psql', ['-q', `${server}/postgres`, '-c', `create database ${name}`]);
  made.add(name);
  return {
    SDKHUB_DATABASE_URL: `${server}/${name}`,
    SDKHUB_STORAGE_URL: `s3://hubs/${name}`,
    AWS_ENDPOINT_URL: s3,
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'testsecret',
  };
}
