import type { RepositoryFormat } from '../format.js';

export const androidFormat: RepositoryFormat = {
  name: 'android',
  readUnits: async () => undefined,
  parseConstraint: async () => [],
};
