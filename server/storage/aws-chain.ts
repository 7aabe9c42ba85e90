/** Finds keys where AWS's own tools do: a profile, a web identity, a container's endpoint or the instance's role. */
import { defaultProvider } from '@aws-sdk/credential-provider-node';
import { loadConfig, NODE_REGION_CONFIG_FILE_OPTIONS, NODE_REGION_CONFIG_OPTIONS } from '@smithy/core/config';
import { messageOf, SdkError } from '../../shared/errors.js';
import type { S3Keys } from './s3-settings.js';

const REQUEST_MS = 5000;
/** The library's words once every source has been passed over. */
const NONE_FOUND = 'Could not load credentials from any providers';

const quiet = (): void => undefined;

export async function openAwsChain(): Promise<{ keys: () => Promise<S3Keys>; region?: string }> {
  // It would print that later releases of itself need a newer Node.js, which an operator can do nothing about.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const findRegion = loadConfig({ ...NODE_REGION_CONFIG_OPTIONS, default: '' }, NODE_REGION_CONFIG_FILE_OPTIONS);
  const region = (await findRegion()) || undefined;
  // It keeps the keys, and renews them before they expire.
  const provide = defaultProvider({
    logger: { debug: quiet, info: quiet, warn: quiet, error: quiet },
    clientConfig: {
      region: region ?? 'us-east-1',
      requestHandler: { connectionTimeout: REQUEST_MS, requestTimeout: REQUEST_MS, throwOnRequestTimeout: true },
    },
  });
  await provide().catch((error: unknown) => {
    const {
      AWS_PROFILE: profile,
      AWS_CONTAINER_CREDENTIALS_FULL_URI: full,
      AWS_CONTAINER_CREDENTIALS_RELATIVE_URI: relative,
    } = process.env;
    // Any other failure may pass, and counts as an outage of the storage meanwhile.
    if (messageOf(error) !== NONE_FOUND || full || relative) return;
    const where = profile ? `, also not in the profile ${profile}` : '';
    throw new SdkError('BAD_USAGE', `SDKHUB_STORAGE_URL is set, but no AWS credentials were found${where}`, {
      hint: 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, name a profile that has keys in AWS_PROFILE, or give this machine a role.',
    });
  });
  const keys = async (): Promise<S3Keys> => {
    const { accessKeyId, secretAccessKey, sessionToken } = await provide().catch((error: unknown) => {
      throw new Error(`The AWS credentials could not be had: ${messageOf(error)}`);
    });
    return { accessKeyId, secretAccessKey, sessionToken };
  };
  return { keys, region };
}
