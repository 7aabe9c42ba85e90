import { Type } from 'typebox';
import { SdkError } from '../../shared/errors.js';
import { DEFAULT_LIFETIME } from '../access/tokens.js';
import { ROLES } from '../storage/tables.js';
import { nullable, ProviderList, text } from './schemas.js';

export const Named = Type.Object({ name: text('Its name') });
export const Done = Type.Null({ description: 'Done' });
export const Rights = Type.Object({
  role: Type.Enum(ROLES),
  levels: Type.Array(text('A level'), { default: [], maxItems: 1000 }),
});

export const ProviderReport = Type.Object({
  ...ProviderList.properties.providers.items.properties,
  status: Type.String({ enum: ['pending', 'ok', 'failed', 'private', 'rejected'] }),
  approval: Type.String({ enum: ['pending', 'approved', 'rejected'] }),
  contact: nullable(Type.String()),
  clashes: Type.Array(Type.Object({ id: Type.String(), owner: Type.String() })),
  uninstallable: Type.Array(Type.Object({ id: Type.String(), version: Type.String(), lacks: Type.String() }), {
    description: 'Its SDKs that cannot be installed through /p2/, each with a unit that is left out there',
  }),
  hosted: Type.Boolean(),
  sdks: Type.Integer(),
  units: Type.Integer(),
  error: nullable(Type.String()),
  warnings: Type.Array(Type.String()),
});

export const UserReport = Type.Object({
  name: Type.String(),
  admin: Type.Boolean(),
  service: Type.Boolean(),
  grants: Type.Array(Type.Object({ repository: Type.String(), ...Rights.properties })),
});

export const TokenReport = Type.Object({
  id: Type.String(),
  user: Type.String(),
  name: nullable(Type.String()),
  createdAt: Type.String({ format: 'date-time' }),
  expiresAt: Type.String({ format: 'date-time' }),
  expired: Type.Boolean(),
  repository: nullable(Type.String()),
  role: nullable(Type.Enum(ROLES)),
  lastUsedAt: nullable(Type.String({ format: 'date-time' })),
});

export const Warnings = Type.Object({ warnings: Type.Array(Type.String()) });

export const TokenWish = Type.Object({
  name: Type.Optional(text('What it is for')),
  expires: Type.Optional(text(`A duration; the default is ${DEFAULT_LIFETIME}`)),
  repository: Type.Optional(text('The one hosted repository on which it has any right')),
  role: Type.Optional(Type.Enum(ROLES, { description: 'The most that it may do there; the default is read' })),
});

/** Unknown fields are ignored elsewhere. Here one that was meant as a limit would give a token without any. */
export function refuseMistypedLimit<Wish extends object>(wish: Wish): Wish {
  const mistyped = Object.keys(wish).find((name) => !(name in TokenWish.properties) && /repo|role|scope/i.test(name));
  if (mistyped === undefined) return wish;
  throw new SdkError('BAD_INPUT', `A token has no field "${mistyped}"`, {
    hint: 'Limit it with the fields "repository" and "role".',
  });
}

export const CreatedToken = Type.Object({ token: Type.String(), ...TokenReport.properties, ...Warnings.properties });

export const AuditEntry = Type.Object({
  position: Type.Integer(),
  at: Type.String({ format: 'date-time' }),
  actor: Type.String(),
  action: Type.String(),
  subject: Type.String(),
  detail: Type.String(),
});
