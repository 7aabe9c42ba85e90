import type { RepositoryFormat } from '../format.js';

export const arduinoFormat: RepositoryFormat = {
  name: 'arduino',
  readUnits: async () => undefined,
  parseConstraint: async () => [],
};
