/** The templates of installed SDKs and of added indexes, and finding the one that a user names. */
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { hasCode, SdkError, toSdkError } from '../../shared/errors.js';
import { statIfPresent, temporaryFolder, withScratchFolder } from '../../shared/files/files.js';
import { displayUrl, parseAddress } from '../../shared/net/urls.js';
import { listSome, nearNames, quoteForShell } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import { installedExtensions, type Extension } from '../devices/extensions/manifest.js';
import { combine, type Template } from './engine/model.js';
import { slug } from './readers/files.js';
import { offersAt, type Offer } from './readers/locate.js';
import type { TemplateOptions } from './template-types.js';

export interface KnownOffer extends Offer {
  /** The SDK's id, or the index's address. */
  source: string;
  sdk?: Pick<Extension, 'owner' | 'folder'>;
}

export interface Chosen {
  template: Template;
  sdk?: Pick<Extension, 'owner' | 'folder'>;
  /** Finds it again: `SDK/ID`, or a URL. */
  reference: string;
  select: string[];
}

function templateIndexes({ home }: Context): string[] {
  return home.rows<{ url: string }>('SELECT url FROM template_indexes ORDER BY rowid').map((row) => row.url);
}

function addressOf(context: Context, text: string): string {
  const url = parseAddress(text, context.cwd);
  context.credentials.adopt(new URL('.', url));
  url.username = url.password = url.hash = '';
  return url.href;
}

export function withOffersAt<Result>(
  context: Context,
  location: string,
  use: (offers: Offer[], url: string) => Result | Promise<Result>,
  format?: TemplateOptions['format'],
): Promise<Result> {
  const url = addressOf(context, location);
  return withScratchFolder(temporaryFolder(), async (scratch) =>
    use(await offersAt(context, url, scratch, format), url),
  );
}

export function addIndex(context: Context, location: string): Promise<{ url: string; templates: string[] }> {
  return withOffersAt(context, location, (offers, url) => {
    context.home.run('INSERT OR IGNORE INTO template_indexes VALUES (?)', url);
    return { url, templates: offers.map(({ heading }) => heading.id) };
  });
}

export function removeIndex(context: Context, location: string): { url: string } {
  const url = addressOf(context, location);
  if (context.home.run('DELETE FROM template_indexes WHERE url = ?', url) > 0) return { url };
  throw new SdkError('NOT_FOUND', `${displayUrl(url)} is not an added index`, {
    hint: `The indexes are ${listSome(templateIndexes(context).map(displayUrl), 10) || 'none'}.`,
  });
}

/** A location that cannot be read is named in a warning. `isEnough` spares the indexes, which may be far away. */
export function withKnownOffers<Result>(
  context: Context,
  use: (offers: KnownOffer[]) => Result | Promise<Result>,
  isEnough?: (offers: Offer[]) => boolean,
): Promise<Result> {
  return withScratchFolder(temporaryFolder(), async (scratch) => {
    const readAll = async (locations: { url: string; source: string; sdk?: Extension }[]): Promise<KnownOffer[]> => {
      const found = locations.map(async ({ url, ...origin }) => {
        try {
          return (await offersAt(context, url, scratch)).map((offer) => ({ ...offer, ...origin }));
        } catch (error) {
          if (hasCode(error, 'CANCELLED')) throw error;
          context.report({
            type: 'warning',
            message: `Skipped templates of ${origin.source}: ${toSdkError(error).message}`,
          });
          return [];
        }
      });
      return (await Promise.all(found)).flat();
    };
    const own = await readAll(
      installedExtensions(context).flatMap((sdk) =>
        sdk.templates.map((file) => ({ url: pathToFileURL(file).href, source: sdk.owner.id, sdk })),
      ),
    );
    const indexed = isEnough?.(own)
      ? []
      : await readAll(templateIndexes(context).map((url) => ({ url, source: displayUrl(url) })));
    return use([...own, ...indexed]);
  });
}

function isNamed({ heading: { id, name } }: Offer, text: string): boolean {
  return id === text || [slug(id), slug(name)].includes(slug(text));
}

/** An id wins over a folder of the same name, since `new blinky blinky` makes just such a folder. */
export async function chooseTemplate(
  context: Context,
  text: string,
  kind: Template['kind'],
  options: TemplateOptions,
): Promise<Chosen> {
  const isThere = (name: string): boolean =>
    /^(https?|file):/i.test(name) || statIfPresent(path.resolve(context.cwd, name), fs.statSync) !== undefined;
  const fits = (offer: Offer & { source?: string }): boolean =>
    offer.heading.kind === kind &&
    (`${offer.source}/${offer.heading.id}` === text || (!text.includes('/') && isNamed(offer, text)));
  const [, location = text, fragment] =
    (isThere(text) && !text.includes('://') ? [] : /^(.+)#([^#/]+)$/.exec(text)) ?? [];
  const byId = (offers: KnownOffer[]): Promise<Chosen | undefined> | undefined => {
    const named = offers.filter(fits);
    if (named.length === 0 && isThere(location)) return undefined;
    if (named.length === 1) {
      const [{ heading, source, sdk }] = named;
      return named[0].read().then((template) => ({ template, sdk, reference: `${source}/${heading.id}`, select: [] }));
    }
    throw named.length > 1
      ? ambiguous(
          text,
          named.map(({ source, heading }) => `${source}/${heading.id}`),
          'Name one in full',
        )
      : unknown(text, kind, offers);
  };
  const isInIndex = templateIndexes(context).some((url) => text.startsWith(`${displayUrl(url)}/`));
  const isPath = /^(\.|[\\/]|[a-z]+:)/i.test(text) && isThere(location) && !isInIndex;
  const known = isPath
    ? undefined
    : await withKnownOffers(context, byId, (offers) => offers.some(fits) || (isThere(location) && !isInIndex));
  const wanted = options.select ?? (fragment ? [decodeURIComponent(fragment)] : []);
  return (
    known ??
    withOffersAt(
      context,
      location,
      (offers, url) =>
        chooseAmong(
          offers.filter(({ heading }) => heading.kind === kind),
          wanted,
          url,
          kind,
        ),
      options.format,
    )
  );
}

async function chooseAmong(offers: Offer[], wanted: string[], url: string, kind: Template['kind']): Promise<Chosen> {
  const ids = offers.map(({ heading }) => heading.id);
  if (offers.length === 0)
    throw new SdkError(
      'BAD_INPUT',
      `${displayUrl(url)} holds no ${kind === 'snippet' ? 'snippet' : 'project template'}`,
      { hint: 'Snippets are for `sdkctl snippet`, and templates for `sdkctl new`.' },
    );
  if (wanted.length === 0 && offers.length > 1) throw ambiguous(displayUrl(url), ids, 'Choose with --select');
  const picked = wanted.map(
    (name) => offers.find((offer) => offer.heading.id === name) ?? offers.find((offer) => isNamed(offer, name)) ?? name,
  );
  const absent = picked.find((each) => typeof each === 'string');
  if (absent !== undefined)
    throw new SdkError('NOT_FOUND', `${displayUrl(url)} has no ${absent}`, { hint: `It has ${listSome(ids, 12)}.` });
  const chosen = picked.length > 0 ? (picked as Offer[]) : offers;
  return {
    template: combine(await Promise.all(chosen.map((offer) => offer.read()))),
    reference: url,
    select: chosen.map(({ heading }) => heading.id),
  };
}

function ambiguous(subject: string, choices: string[], advice: string): SdkError {
  return new SdkError('BAD_USAGE', `${subject} stands for ${choices.length} templates`, {
    hint: `${advice}: ${listSome(choices.map(quoteForShell), 12, 'or')}.`,
  });
}

function unknown(text: string, kind: Template['kind'], offers: Offer[]): SdkError {
  const near = nearNames(
    text,
    offers.flatMap(({ heading }) => (heading.kind === kind ? [heading.id] : [])),
  );
  const listing = kind === 'snippet' ? 'snippet' : 'templates';
  return new SdkError(
    'NOT_FOUND',
    `${text} is neither the id of a ${kind === 'snippet' ? 'snippet' : 'template'} nor a file or folder`,
    {
      hint:
        near.length > 0
          ? `Did you mean ${listSome(near, 3, 'or')}?`
          : `\`sdkctl ${listing}\` lists those of your SDKs.`,
    },
  );
}
