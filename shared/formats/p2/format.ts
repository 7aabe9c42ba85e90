import type { RepositoryFormat } from '../format.js';
import { licenseIds } from './license-ids.js';

/** The parsers load only when something must be parsed, which a warm cache spares most commands. */
export const p2Format: RepositoryFormat & Required<Pick<RepositoryFormat, 'readArtifacts'>> = {
  name: 'p2',
  licenseIds,
  readUnits: async (...args) => (await import('./metadata/read-units.js')).readUnits(...args),
  readArtifacts: async (...args) => (await import('./read-artifacts.js')).readArtifacts(...args),
  parseConstraint: async (text) => (await import('./versions/constraint.js')).parseConstraint(text),
};
