/** Reads where the bucket is, and where its keys come from. */
import { SdkError } from '../../shared/errors.js';
import type { Variables } from '../../shared/net/network.js';
import { isRemote } from '../../shared/net/urls.js';

export interface S3Keys {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

export interface S3Settings {
  /** Both end with a slash, after which comes an object's key. */
  bucketUrl: string;
  publicBucketUrl: string;
  /** Empty, or ends with a slash. */
  prefix: string;
  region: string;
  /** Asked for each request, since a role's keys expire. */
  keys: () => Promise<S3Keys>;
}

export async function readS3Settings(url: string, variables: Variables): Promise<S3Settings> {
  const [, bucket, path = ''] = /^s3:\/\/([a-z0-9][\w.-]*)(\/[\w./=-]*)?$/i.exec(url) ?? [];
  const folders = path.split('/').filter(Boolean);
  if (!bucket || folders.some((folder) => /^\.\.?$/.test(folder))) {
    throw new SdkError('BAD_USAGE', 'SDKHUB_STORAGE_URL is not an S3 address', {
      hint: 'Write it as s3://BUCKET or s3://BUCKET/PREFIX, in letters, digits and . _ - = /, or unset it for the data folder.',
    });
  }
  const endpoint = readEndpoint(variables, 'AWS_ENDPOINT_URL_S3') ?? readEndpoint(variables, 'AWS_ENDPOINT_URL');
  const publicEndpoint = readEndpoint(variables, 'SDKHUB_STORAGE_PUBLIC_URL');
  const named =
    readValue(variables, 'AWS_REGION', /^[\w-]+$/) ?? readValue(variables, 'AWS_DEFAULT_REGION', /^[\w-]+$/);
  const { keys, region: ofProfile } = await findKeys(variables);
  const region = named ?? ofProfile ?? 'us-east-1';
  const bucketUrl = endpoint ? `${endpoint}/${bucket}/` : amazonUrl(bucket, region);
  return {
    bucketUrl,
    publicBucketUrl: publicEndpoint ? `${publicEndpoint}/${bucket}/` : bucketUrl,
    prefix: folders.map((folder) => `${folder}/`).join(''),
    region,
    keys,
  };
}

/** Fixed keys come first, and spare loading AWS's library. */
async function findKeys(variables: Variables): Promise<{ keys: S3Settings['keys']; region?: string }> {
  const [accessKeyId, secretAccessKey, sessionToken] = ['ACCESS_KEY_ID', 'SECRET_ACCESS_KEY', 'SESSION_TOKEN'].map(
    (name) => readValue(variables, `AWS_${name}`),
  );
  if (accessKeyId && secretAccessKey) return { keys: async () => ({ accessKeyId, secretAccessKey, sessionToken }) };
  if (!accessKeyId && !secretAccessKey) return (await import('./aws-chain.js')).openAwsChain();
  const missing = accessKeyId ? 'AWS_SECRET_ACCESS_KEY' : 'AWS_ACCESS_KEY_ID';
  throw new SdkError('BAD_USAGE', `SDKHUB_STORAGE_URL is set, but ${missing} is not`, {
    hint: 'Set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or neither to use a profile or a role.',
  });
}

function readValue(variables: Variables, name: string, pattern = /^[!-~]+$/): string | undefined {
  // A value that was read from a file often ends with a line break.
  const value = variables[name]?.trim() || undefined;
  if (value === undefined || pattern.test(value)) return value;
  throw new SdkError('BAD_USAGE', `${name} has characters that it cannot have`, { hint: 'Set it again.' });
}

function readEndpoint(variables: Variables, name: string): string | undefined {
  const value = variables[name];
  if (!value) return undefined;
  const url = isRemote(value) && URL.canParse(value) ? new URL(value) : undefined;
  if (url && url.href === url.origin + url.pathname) return url.href.replace(/\/+$/, '');
  throw new SdkError('BAD_USAGE', `${name} is not a plain http(s) URL`, {
    hint: 'Write it as https://HOST or https://HOST:PORT, without the bucket, a login or a query.',
  });
}

function amazonUrl(bucket: string, region: string): string {
  const host = `s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`;
  // The certificate covers no name with a further dot.
  return /^[a-z0-9-]+$/.test(bucket) ? `https://${bucket}.${host}/` : `https://${host}/${bucket}/`;
}
