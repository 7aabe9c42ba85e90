import type { RepositoryFormat } from '../format.js';

export const cmsisFormat: RepositoryFormat = {
  name: 'cmsis',
  readUnits: async () => undefined,
  parseConstraint: async () => [],
};
