/** The values that come from the home. A flag or argument gets them by its name, so a new command needs no entry. */
import { Option, type Argument, type Command } from 'commander';
import { displayUrl, isRemote } from '../../../shared/net/urls.js';
import type { Context } from '../../context.js';
import { storedSources } from '../../home/sources.js';

export interface Candidate {
  value: string;
  description?: string;
}

export interface Values {
  /** `typed` is the start of the value. */
  find(context: Context, typed: string): Candidate[] | Promise<Candidate[]>;
  /** A path will do as well. */
  orFiles?: boolean;
}

const installedIds: Values = {
  async find(context) {
    const [{ installationsIn }, { foldersOf, membersOf }] = await Promise.all([
      import('../../home/visible.js'),
      import('../../home/profile.js'),
    ]);
    return membersOf(foldersOf(installationsIn(context))).map(({ member }) => ({
      value: member.id,
      description: member.version.text,
    }));
  },
};

/** A project's own sources count only for `use`, as they do when the command runs. */
const offeredIds = (inProject: boolean): Values => ({
  async find(context, typed) {
    const { withCatalog } = await import('../../catalog/catalog.js');
    const sources =
      inProject && context.project !== undefined
        ? (await import('../../projects/known-sources.js')).sourcesKnownIn(context, context.project)
        : undefined;
    return withCatalog(
      context,
      ({ providers }) => {
        const listed = providers.flatMap(({ units }) => units.listed());
        const sdks = listed.flatMap(({ id, name }) => (id.startsWith(typed) ? [{ value: id, description: name }] : []));
        if (sdks.length > 0) return sdks;
        // The other units can be thousands, so they show only where no SDK fits.
        const at = typed.lastIndexOf('@');
        return providers.flatMap(({ units }) =>
          at > 0
            ? units.withId(typed.slice(0, at)).map(({ unit }) => ({ value: `${unit.id}@${unit.version.text}` }))
            : [...units.ids()].map((value) => ({ value })),
        );
      },
      sources,
    );
  },
});

const providerNames: Values = {
  async find(context) {
    const { withCatalog } = await import('../../catalog/catalog.js');
    return withCatalog(context, ({ providers }) =>
      providers.map(({ name, url }) => ({ value: name, description: displayUrl(url) })),
    );
  },
};

const sourceNames: Values = {
  find: ({ home }) => storedSources(home).map(({ name, url }) => ({ value: name, description: displayUrl(url) })),
};

const sourceAddresses: Values = {
  find: ({ home }) =>
    storedSources(home).map(({ name, url }) => ({ value: isRemote(url) ? url : displayUrl(url), description: name })),
  orFiles: true,
};

const deviceKeys: Values = {
  async find(context, typed) {
    const [{ listDevices }, { shortKeys }] = await Promise.all([
      import('../../devices/registry.js'),
      import('../../devices/keys.js'),
    ]);
    const { devices } = await listDevices(context, { all: true });
    const short = shortKeys(devices.map(({ key }) => key));
    return devices.map(({ key, name }) => ({
      value: key.startsWith(typed) ? key : short.get(key)!,
      description: name,
    }));
  },
};

function templateIds(kind: 'project' | 'snippet'): Values {
  return {
    async find(context) {
      const { withKnownOffers } = await import('../../templates/library.js');
      return withKnownOffers(context, (offers) =>
        offers.flatMap(({ heading }) =>
          heading.kind === kind ? [{ value: heading.id, description: heading.name }] : [],
        ),
      );
    },
    orFiles: true,
  };
}

/** By a flag's or an argument's name. A command before the name narrows it to that command and those below it. */
const VALUES = new Map<string, Values>([
  ['id', installedIds],
  ['info id', offeredIds(false)],
  ['spec', offeredIds(false)],
  ['use spec', offeredIds(true)],
  ['--within', offeredIds(false)],
  ['--provider', providerNames],
  ['source name', sourceNames],
  ['trust url', sourceAddresses],
  ['login url', sourceAddresses],
  ['logout url', sourceAddresses],
  ['devices key', deviceKeys],
  ['--device', deviceKeys],
  ['template', templateIds('project')],
  ['snippet', templateIds('snippet')],
]);

export function valuesFor(command: Command, slot: Option | Argument): Values | undefined {
  const name = slot instanceof Option ? `--${slot.name()}` : slot.name();
  for (let owner: Command | null = command; owner; owner = owner.parent) {
    const values = VALUES.get(`${owner.name()} ${name}`);
    if (values) return values;
  }
  return VALUES.get(name);
}

/** For the flags that take other values too, and so declare no choices. */
export const USUAL_VALUES = new Map([
  ['os', ['linux', 'macosx', 'win32']],
  ['ws', ['gtk', 'cocoa', 'win32']],
  ['arch', ['x86_64', 'aarch64', 'x86']],
]);
