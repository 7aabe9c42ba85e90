/** Reads where the bucket is, and its keys. They come from the variables alone, never from a metadata service. */
import { SdkError } from '../../shared/errors.js';
import type { Variables } from '../../shared/net/network.js';
import { isRemote } from '../../shared/net/urls.js';

export interface S3Settings {
  /** Both end with a slash, after which comes an object's key. */
  bucketUrl: string;
  publicBucketUrl: string;
  /** Empty, or ends with a slash. */
  prefix: string;
  keys: { accessKeyId: string; secretAccessKey: string; sessionToken?: string; region: string };
}

export function readS3Settings(url: string, variables: Variables): S3Settings {
  const [, bucket, path = ''] = /^s3:\/\/([a-z0-9][\w.-]*)(\/[\w./=-]*)?$/i.exec(url) ?? [];
  const folders = path.split('/').filter(Boolean);
  if (!bucket || folders.some((folder) => /^\.\.?$/.test(folder))) {
    throw new SdkError('BAD_USAGE', 'SDKHUB_STORAGE_URL is not an S3 address', {
      hint: 'Write it as s3://BUCKET or s3://BUCKET/PREFIX, in letters, digits and . _ - = /, or unset it for the data folder.',
    });
  }
  const keys = readKeys(variables);
  const endpoint = readEndpoint(variables, 'AWS_ENDPOINT_URL_S3') ?? readEndpoint(variables, 'AWS_ENDPOINT_URL');
  const publicEndpoint = readEndpoint(variables, 'SDKHUB_STORAGE_PUBLIC_URL');
  const bucketUrl = endpoint ? `${endpoint}/${bucket}/` : amazonUrl(bucket, keys.region);
  return {
    bucketUrl,
    publicBucketUrl: publicEndpoint ? `${publicEndpoint}/${bucket}/` : bucketUrl,
    prefix: folders.map((folder) => `${folder}/`).join(''),
    keys,
  };
}

function readKeys(variables: Variables): S3Settings['keys'] {
  const read = (name: string, pattern = /^[!-~]+$/): string | undefined => {
    // A value that was read from a file often ends with a line break.
    const value = variables[name]?.trim() || undefined;
    if (value === undefined || pattern.test(value)) return value;
    throw new SdkError('BAD_USAGE', `${name} has characters that it cannot have`, { hint: 'Set it again.' });
  };
  const need = (name: string): string => {
    const value = read(name);
    if (value) return value;
    throw new SdkError('BAD_USAGE', `SDKHUB_STORAGE_URL is set, but ${name} is not`, {
      hint: 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY. The hub reads no profile and asks no metadata service.',
    });
  };
  return {
    accessKeyId: need('AWS_ACCESS_KEY_ID'),
    secretAccessKey: need('AWS_SECRET_ACCESS_KEY'),
    sessionToken: read('AWS_SESSION_TOKEN'),
    region: read('AWS_REGION', /^[\w-]+$/) ?? read('AWS_DEFAULT_REGION', /^[\w-]+$/) ?? 'us-east-1',
  };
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
