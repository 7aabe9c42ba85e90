/** Finds the SDKs for a board or chip, before anything is installed. */
import { unique } from '../../shared/collections.js';
import { hasCode, SdkError, toSdkError } from '../../shared/errors.js';
import { deviceMatcher, foldDeviceName } from '../../shared/model/device-names.js';
import { count } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import type { Catalog, Provider } from './catalog.js';
import { askHubForDevices, type HubAnswer } from './hub-devices.js';

/** For each provider, the names of the matching devices by the id of their SDK. */
export async function findByDevice(
  context: Context,
  catalog: Catalog,
  text: string,
): Promise<Map<Provider, Map<string, string[]>>> {
  if (!foldDeviceName(text)) {
    throw new SdkError('BAD_USAGE', `"${text}" cannot be the name of a device`, {
      hint: 'Give a part of a board’s or chip’s name, as in `sdkctl search --device stm32h743`.',
    });
  }
  const answers = await Promise.all(catalog.providers.map((provider) => hubAnswer(context, catalog, provider, text)));
  const unread = catalog.providers.flatMap(({ units }, index) => (answers[index] ? [] : units.unexpanded()));
  if (unread.length > 0) {
    const from = context.offline ? 'the cache' : 'their vendors';
    const message = `Reading the devices of ${count(unread.length, 'SDK')} from ${from}`;
    context.report({ type: 'note', message });
    await catalog.expand(unique(unread.map(({ id }) => id)), { deep: false });
  }
  const isWanted = deviceMatcher(text);
  return new Map(
    catalog.providers.map((provider, index) => {
      const known = [...provider.units.deviceNames()].map(([id, names]): [string, string[]] => [
        id,
        unique(names.filter(isWanted)),
      ]);
      return [
        provider,
        new Map([...(answers[index]?.devices ?? []), ...known].filter(([, names]) => names.length > 0)),
      ];
    }),
  );
}

/** A hub has read what would cost this machine one request for each SDK. */
async function hubAnswer(
  context: Context,
  catalog: Catalog,
  provider: Provider,
  text: string,
): Promise<HubAnswer | undefined> {
  const isOnHub = catalog.kinds.get(provider.source.url) === 'hub';
  if (!isOnHub || context.offline || provider.units.unexpanded().length === 0) return undefined;
  const warn = (message: string): void => context.report({ type: 'warning', message: `${provider.name}: ${message}` });
  try {
    const answer = await askHubForDevices(context, provider, text);
    if (answer?.unread) warn(`The hub could not read ${count(answer.unread, 'SDK')}, so devices may be missing`);
    return answer;
  } catch (error) {
    if (hasCode(error, 'CANCELLED')) throw error;
    warn(`The hub did not search for devices: ${toSdkError(error).message}`);
    return undefined;
  }
}
