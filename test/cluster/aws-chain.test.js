// Every source of keys here is a file or a mock on loopback, and the metadata service is switched off.
import { createHash } from 'node:crypto';
import path from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { AwsClient } from 'aws4fetch';
import t from 'tap';
import { needsServices } from '../support/backends.js';
import { eventually, temporaryFolder, writeFiles } from '../support/commands.js';
import { hubCommands, startHub } from '../support/hub.js';
import { writeRepository } from '../support/repository.js';
import { startServer } from '../support/web-server.js';

const KEYS = { AccessKeyId: 'test', SecretAccessKey: 'testsecret' };
const inAnHour = () => new Date(Date.now() + 3_600_000).toISOString();

/** Takes every object, and notes who signed each request. */
async function startStorage(t) {
  const requests = [];
  const { url } = await startServer(t, async (request, response) => {
    const [, key, region] = /Credential=([^/]+)\/\d+\/([^/]+)/.exec(request.headers.authorization);
    const { method, headers } = request;
    requests.push({
      method,
      headers,
      signer: `${key} ${region} ${headers['x-amz-security-token']}`,
      body: await buffer(request),
    });
    response.end(method === 'GET' ? '<ListBucketResult/>' : '');
  });
  return { url, requests };
}

function hubWith(t, endpoint, variables, bucket = 'hubs') {
  const env = {
    HOME: temporaryFolder(t),
    SDKHUB_STORAGE_URL: `s3://${bucket}/chain`,
    AWS_ENDPOINT_URL_S3: endpoint,
    ...variables,
  };
  return hubCommands(temporaryFolder(t), env);
}

const hostOne = async (t, hub, bytes = 'nova') =>
  hub.run('repo', 'create', 'acme', '--from', await writeRepository(temporaryFolder(t), [{ id: 'nova', bytes }]));

t.test('keys come from a profile, a program, a container or a web identity', async (t) => {
  const home = writeFiles(temporaryFolder(t, 'home'), {
    '.aws/credentials': '[work]\naws_access_key_id = profiled\naws_secret_access_key = secret\n',
    'keys.json': JSON.stringify({ Version: 1, ...KEYS, AccessKeyId: 'programmed' }),
    identity: 'a web identity',
  });
  writeFiles(home, {
    '.aws/config': `[profile work]\nregion = eu-north-1\n[profile tool]\ncredential_process = cat ${home}/keys.json\n`,
  });
  const container = await startServer(t, (_, response) =>
    response.end(JSON.stringify({ ...KEYS, AccessKeyId: 'contained', Token: 'pass', Expiration: inAnHour() })),
  );
  const sts = await startServer(t, async (request, response) => {
    const isKnown = new URLSearchParams(await text(request)).get('WebIdentityToken') === 'a web identity';
    const fields = Object.entries({
      ...KEYS,
      AccessKeyId: isKnown && 'assumed',
      SessionToken: 'pass',
      Expiration: inAnHour(),
    });
    const credentials = fields.map(([name, value]) => `<${name}>${value}</${name}>`).join('');
    response.end(
      `<AssumeRoleWithWebIdentityResponse><AssumeRoleWithWebIdentityResult><Credentials>${credentials}</Credentials></AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>`,
    );
  });
  const identity = {
    AWS_WEB_IDENTITY_TOKEN_FILE: path.join(home, 'identity'),
    AWS_ROLE_ARN: 'arn:aws:iam::123456789012:role/hub',
  };
  const sources = {
    'profiled eu-north-1 undefined': { HOME: home, AWS_PROFILE: 'work' },
    'programmed us-east-1 undefined': { HOME: home, AWS_PROFILE: 'tool' },
    'contained eu-west-1 pass': { AWS_CONTAINER_CREDENTIALS_FULL_URI: container.url, AWS_REGION: 'eu-west-1' },
    'assumed us-east-1 pass': { ...identity, AWS_ENDPOINT_URL_STS: sts.url },
    'fixed us-east-1 undefined': {
      HOME: home,
      AWS_PROFILE: 'work',
      AWS_ACCESS_KEY_ID: 'fixed',
      AWS_SECRET_ACCESS_KEY: 'secret',
    },
  };
  for (const [signer, variables] of Object.entries(sources)) {
    const storage = await startStorage(t);
    t.match(await hostOne(t, hubWith(t, storage.url, variables)), { code: 0, stderr: /^Creating a new hub[^\n]*\n$/ });
    t.same([...new Set(storage.requests.map((request) => request.signer))], [signer]);
    const { headers } = storage.requests.find(({ body }) => `${body}` === 'nova');
    t.equal(headers['content-md5'], createHash('md5').update('nova').digest('base64'));
  }
  t.match(await hostOne(t, hubWith(t, sts.url, {})), { code: 2, stderr: 'no AWS credentials were found' });
});

t.test('keys that are about to expire are renewed while the server runs', async (t) => {
  let given = 0;
  const container = await startServer(t, (_, response) => {
    const Expiration = given === 0 ? new Date(Date.now() + 1000).toISOString() : inAnHour();
    response.end(JSON.stringify({ ...KEYS, AccessKeyId: `key${++given}`, Token: 'pass', Expiration }));
  });
  const storage = await startStorage(t);
  const hub = await startHub(t, hubWith(t, storage.url, { AWS_CONTAINER_CREDENTIALS_FULL_URI: container.url }));
  await eventually(
    async () => (await fetch(`${hub.url}/readyz`)).ok && storage.requests.at(-1).signer.startsWith('key2 '),
  );
  t.equal(given, 2);
});

t.test('a real bucket with Object Lock takes small and large files', { ...needsServices }, async (t) => {
  const endpoint = process.env.SDKHUB_TEST_S3;
  const client = new AwsClient({
    accessKeyId: 'test',
    secretAccessKey: 'testsecret',
    service: 's3',
    region: 'us-east-1',
  });
  const made = await client.fetch(`${endpoint}/locked`, {
    method: 'PUT',
    headers: { 'x-amz-bucket-object-lock-enabled': 'true' },
  });
  t.ok(made.ok);
  const home = writeFiles(temporaryFolder(t), {
    '.aws/credentials': '[default]\naws_access_key_id = test\naws_secret_access_key = testsecret\n',
  });
  for (const size of [4, 9 << 20])
    t.match(await hostOne(t, hubWith(t, endpoint, { HOME: home }, 'locked'), Buffer.alloc(size)), { code: 0 });
});
