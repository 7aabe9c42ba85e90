import { Type, type TNull, type TSchema, type TUnion } from 'typebox';
import { CHANNELS } from '../../shared/model/unit.js';
import { text } from '../publishing/requests.js';

export function nullable<Schema extends TSchema>(schema: Schema): TUnion<[Schema, TNull]> {
  return Type.Union([schema, Type.Null()]);
}

export const Failure = Type.Object(
  { error: Type.Object({ code: Type.String(), message: Type.String(), hint: Type.String() }) },
  { description: 'A failure' },
);

export const ProviderList = Type.Object({
  providers: Type.Array(
    Type.Object({
      name: Type.String(),
      url: Type.String(),
      artifactsUrl: Type.String(),
      private: Type.Boolean(),
      key: nullable(Type.String({ description: 'The public key with which it signs its indexes' })),
      status: Type.String({ enum: ['pending', 'ok', 'failed', 'private'] }),
      refreshedAt: nullable(Type.String({ format: 'date-time' })),
    }),
  ),
  next: nullable(Type.String()),
});

export { text };

export const ProviderSearch = Type.Object({
  name: Type.Optional(text('Only the provider of this name')),
  cursor: Type.Optional(text('The `next` of the page before')),
  limit: Type.Optional(Type.Integer({ minimum: 1, maximum: 1000, description: 'Without it, all are given' })),
});

export const SdkSearch = Type.Object({
  q: Type.Optional(
    text('Words that must all occur in the id, name, description, category or vendor; case and accents are ignored'),
  ),
  device: Type.Optional(
    text('A part of a board’s or chip’s name, or an ordering code; case and punctuation are ignored'),
  ),
  provider: Type.Optional(text('The name of one provider')),
  cursor: Type.Optional(text('The `next` of the page before')),
  limit: Type.Integer({ minimum: 1, maximum: 1000, default: 50 }),
});

const Channel = Type.String({ enum: [...CHANNELS] });

const SDK_FIELDS = {
  id: Type.String(),
  name: Type.String(),
  version: Type.String(),
  provider: Type.String(),
  description: nullable(Type.String()),
  url: nullable(Type.String()),
  category: nullable(Type.String()),
  channel: Channel,
  deprecated: nullable(
    Type.String({ description: 'Why its vendor advises against it, in words that follow its name' }),
  ),
};

export const SdkPage = Type.Object({
  sdks: Type.Array(
    Type.Object({
      ...SDK_FIELDS,
      devices: Type.Optional(Type.Array(Type.String(), { description: 'Those that match `device`' })),
    }),
  ),
  next: nullable(Type.String()),
  unread: Type.Optional(Type.Integer({ description: 'With `device`: how many SDKs’ devices the hub could not read' })),
});

export const SdkName = Type.Object({ provider: text('The name of its provider'), id: text('Its id') });

export const SdkDetails = Type.Object({
  ...SDK_FIELDS,
  versions: Type.Array(Type.Object({ version: Type.String(), platforms: Type.Array(Type.String()), channel: Channel })),
  requires: Type.Array(Type.String()),
  licenses: Type.Array(Type.Object({ id: Type.String(), text: Type.String() })),
  devices: Type.Array(Type.String(), { description: 'The first of `deviceCount`' }),
  deviceCount: Type.Integer(),
});

export const Identity = Type.Object({ user: Type.String(), admin: Type.Boolean() });

export const FilePath = Type.Object({ '*': text('The path of an index or artifact') });
export const RepositoryName = Type.Object({ repository: text('The name of a hosted repository') });
export const RepositoryFilePath = Type.Object({ ...RepositoryName.properties, ...FilePath.properties });

export const LOGIN: Record<string, string[]>[] = [{ basic: [] }, { bearer: [] }];

/** For `security`: a login is optional, and shows more. */
export const OPTIONAL_LOGIN: Record<string, string[]>[] = [{}, ...LOGIN];

export const NewProvider = Type.Object({
  name: text('Letters, digits, dots, hyphens and underscores'),
  url: text('The http(s) address of its repository'),
  artifactsUrl: Type.Optional(text('Where its artifact index is, if not at `url`')),
  private: Type.Optional(Type.Boolean({ description: 'It needs a login, and is listed by URL only' })),
  key: Type.Optional(text('The public key with which it signs its indexes, as PEM or in one line')),
});
