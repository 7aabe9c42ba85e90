import { cleanText, styled, table, textOf, type Line, type Span } from '../../../shared/cli/terminal-text.js';
import { compareText, groupBy } from '../../../shared/collections.js';
import { count, formatBytes, listSome, shorten } from '../../../shared/text/wording.js';
import type { ListedSdk, Listing, ProviderSummary, SdkDetails } from '../../catalog/catalog-types.js';

const STATES = {
  new: styled('cyan', 'New'),
  installed: styled('green', 'Installed'),
  update: styled('yellow', 'Update'),
};

const REQUIREMENTS_SHOWN = 10;
const DEVICES_SHOWN = 6;

function stateOf(sdk: ListedSdk): Span {
  return sdk.needsRepair ? styled('red', 'Needs verify --repair') : STATES[sdk.state];
}

function versionOf({ state, version, installedVersion }: ListedSdk): string {
  return state === 'update' ? `${installedVersion} -> ${version}` : version;
}

export interface ListingStyle {
  platform: string;
  width: number | undefined;
  /** One line for each unit, and no word on providers that have none. */
  compact?: boolean;
  showsEmptyProviders?: boolean;
}

export function listingLines(
  { sdks, providers }: Listing,
  { platform, width = 120, compact, showsEmptyProviders }: ListingStyle,
): Line[] {
  const rows = table(
    sdks.map((sdk) => [stateOf(sdk), styled('bold', sdk.id), versionOf(sdk), sdk.name === sdk.id ? '' : sdk.name]),
    '    ',
  );
  const indent = ' '.repeat(4 + textOf(rows[0]?.[1] ?? '').length + textOf(rows[0]?.[2] ?? '').length);
  const sdkLines = (index: number): Line[] => {
    const { description, url, path, devices, deprecated } = sdks[index];
    const more = compact ? [] : [shorten(description, width - indent.length - 1), path ?? url ?? ''];
    return [
      rows[index],
      ...(deprecated && !compact ? [[indent, styled('yellow', `It ${deprecated}`)]] : []),
      ...(devices?.length ? [[indent, `Devices: ${listSome(devices, DEVICES_SHOWN)}`]] : []),
      ...more.filter(Boolean).map((text) => [indent, styled('dim', text)]),
    ];
  };
  const byProvider = groupBy(sdks.keys(), (index) => sdks[index].provider);
  const names = new Set([...(showsEmptyProviders ? providers.map(({ name }) => name) : []), ...byProvider.keys()]);
  return [...names].flatMap((name, position): Line[] => {
    const provider = providers.find((each) => each.name === name);
    const title = provider?.title && provider.title !== name ? styled('dim', `  ${provider.title}`) : '';
    const categories = [...groupBy(byProvider.get(name) ?? [], (index) => sdks[index].category ?? '')].sort(
      ([a], [b]) => compareText(a.toLowerCase(), b.toLowerCase()),
    );
    return [
      ...(position > 0 ? [''] : []),
      [styled('bold', name), title],
      ...categories.flatMap(([category, indexes]) => [
        ...(category ? [`  ${category}`] : []),
        ...indexes.flatMap(sdkLines),
      ]),
      ...(provider && categories.length === 0 ? [`  ${whyEmpty(provider, platform)}`] : []),
    ];
  });
}

function whyEmpty({ otherPlatforms, units }: ProviderSummary, platform: string): string {
  if (otherPlatforms > 0)
    return `Nothing for this platform (${platform}). It has ${count(otherPlatforms, 'SDK')} for others; see --all, --os and --arch.`;
  return units > 0
    ? `It has ${count(units, 'unit')}, but marks none as an SDK or a group; --all lists them.`
    : 'The repository is empty.';
}

export function detailLines(sdk: SdkDetails): Line[] {
  const versions = sdk.versions.map(({ version, fits, platforms }) =>
    fits ? version : `${version} (for ${listSome(platforms) || 'other settings'})`,
  );
  const requires = sdk.requires.slice(0, REQUIREMENTS_SHOWN);
  const hidden = sdk.requires.length - requires.length;
  if (hidden > 0) requires.push(`and ${hidden} more; --json has them all`);
  const fields: [string, Span | null | undefined][] = [
    ['State', stateOf(sdk)],
    ['Installed', sdk.installedVersion && `${sdk.installedVersion} in ${sdk.path}`],
    ['Provider', sdk.provider],
    ['Vendor', sdk.vendor],
    ['Category', sdk.category],
    ['More', sdk.url],
    ['Versions', listSome(versions, 10)],
    ['Download', sdk.downloadSize === null ? null : formatBytes(sdk.downloadSize)],
    ...requires.map((text, index): [string, string] => [index === 0 ? 'Requires' : '', text]),
    ...sdk.licenses.map(({ id, accepted, text }): [string, string] => [
      'License',
      `${id} (${accepted ? 'accepted' : 'not yet accepted'}): ${shorten(text, 40)}`,
    ]),
    ['Programs', sdk.runsPrograms ? 'It runs a vendor’s installer or uninstaller' : null],
    ['Deprecated', sdk.deprecated && styled('yellow', `It ${sdk.deprecated}`)],
    ['Problem', sdk.problem],
  ];
  return [
    [styled('bold', sdk.name), `  ${sdk.id} ${sdk.version}`],
    ...(sdk.description
      ? cleanText(sdk.description)
          .split('\n')
          .map((line) => `  ${line.trim()}`)
      : []),
    '',
    ...table(
      fields.flatMap(([name, value]) => (value ? [[styled('dim', name), value]] : [])),
      '  ',
    ),
  ];
}
