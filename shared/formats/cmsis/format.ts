import type { RepositoryFormat } from '../format.js';
import { licenseIds } from './licenses/ids.js';

export const cmsisFormat: RepositoryFormat & Required<Pick<RepositoryFormat, 'officialUrl' | 'indexName'>> = {
  name: 'cmsis',
  officialUrl: 'https://www.keil.com/pack/index.pidx',
  indexName: /\.(pidx|vidx|idx|pdsc)(\.[a-z]+)?$/i,
  foldId: (id) => id.replace('::', '.').toLowerCase(),
  licenseIds,
  root: {
    variable: 'CMSIS_PACK_ROOT',
    readOnly: true,
    manifests: (id) => [`${id}.pdsc`],
    versionsAreSiblings: true,
    load: async () => (await import('./root.js')).packRoot,
  },
  readUnits: async (url, reader) => (await import('./read-units.js')).readUnits(url, reader),
  readDetails: async (...args) => (await import('./read-units.js')).readDetails(...args),
  unseal: async (...args) => (await import('./unseal.js')).unseal(...args),
  writeMirror: async (...args) => (await import('./mirror.js')).writeMirror(...args),
  parseConstraint: async (text) => (await import('./versions.js')).parseConstraint(text),
};
