// Compiled and run against the installed package by .ci/check-package.
import { Client, SdkError, type ListedSdk } from 'sdkctl';
import type { SdkProvider } from 'sdkctl/extension';
import { startHub } from 'sdkctl/server';

export const provider: SdkProvider = {
  getSdks: ({ folder }) => [{ id: 'a', name: folder, getDevices: () => [] }],
};

const hub = await startHub({ data: 'hub', port: 0 });
try {
  if (!(await fetch(`${hub.url}/docs`)).ok) throw new Error('The hub serves no documentation');
  const client = new Client();
  await client.addSource(hub.url);
  const [sdk]: ListedSdk[] = (await client.list()).sdks;
  const { installed, newDevices } = await client.install([sdk.id], { acceptLicenses: true, yes: true });
  if (newDevices.length === 0) throw new Error('The SDK’s provider gave no devices');
  if (installed[0].path !== (await client.path(sdk.id))) throw new Error('The SDK is not where it was installed');

  // @ts-expect-error -- the types are real, and not `any`
  const failure: number = await client.path('absent').catch((error: SdkError) => error);
  if (!((failure as unknown) instanceof SdkError)) throw new Error('A failure is not an SdkError');
} finally {
  await hub.close();
}
