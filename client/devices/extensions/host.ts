/** The child process that runs one call of a vendor's module. It trusts nothing, and the parent trusts it no more. */
import { pathToFileURL } from 'node:url';
import type { HostMessage, HostRequest } from './protocol.js';

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>;

const post = process.send!.bind(process);
const exit = process.exit.bind(process);
const describe = (error: unknown): string => (error instanceof Error ? error.message : String(error));

function finish(message: HostMessage): void {
  post(message, () => exit(0));
}

/** Functions cannot cross to the parent, so each SDK's devices are fetched here. One that throws costs only itself. */
async function withDevices(sdks: unknown): Promise<unknown> {
  if (!Array.isArray(sdks)) return sdks;
  const expand = async (sdk: (Methods & Record<'id' | 'name', unknown>) | null): Promise<unknown> => {
    try {
      if (typeof sdk?.getDevices !== 'function') throw new Error('it has no function getDevices');
      return JSON.parse(JSON.stringify({ id: sdk.id, name: sdk.name, devices: await sdk.getDevices() }));
    } catch (error) {
      return { id: String(sdk?.id), failure: describe(error) };
    }
  };
  return Promise.all(sdks.map(expand));
}

async function serve({ file, method, argument }: HostRequest): Promise<void> {
  const { default: vendor } = (await import(pathToFileURL(file).href)) as { default?: Methods };
  if (typeof vendor?.[method] !== 'function') return finish({ type: 'unsupported' });
  try {
    if (method !== 'watch') return finish({ type: 'result', value: await withDevices(await vendor[method](argument)) });
    await vendor.watch!(argument, () => void post({ type: 'changed' }));
    post({ type: 'result' });
  } catch (error) {
    finish({ type: 'refusal', message: describe(error) });
  }
}

process.on('disconnect', () => exit(0));
process.on('uncaughtException', (error) => finish({ type: 'failure', message: describe(error) }));
process.on('message', (request: HostRequest) => void serve(request));
