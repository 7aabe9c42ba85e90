import { Type } from 'typebox';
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
  hosted: Type.Boolean(),
  sdks: Type.Integer(),
  units: Type.Integer(),
  error: nullable(Type.String()),
  warnings: Type.Array(Type.String()),
});

export const UserReport = Type.Object({
  name: Type.String(),
  admin: Type.Boolean(),
  grants: Type.Array(Type.Object({ repository: Type.String(), ...Rights.properties })),
});

export const TokenReport = Type.Object({
  id: Type.String(),
  user: Type.String(),
  name: nullable(Type.String()),
  createdAt: Type.String({ format: 'date-time' }),
  expiresAt: Type.String({ format: 'date-time' }),
  expired: Type.Boolean(),
});

export const AuditEntry = Type.Object({
  position: Type.Integer(),
  at: Type.String({ format: 'date-time' }),
  actor: Type.String(),
  action: Type.String(),
  subject: Type.String(),
  detail: Type.String(),
});
