import type { RepositoryFormat } from '../format.js';

export const androidFormat: RepositoryFormat = {
  name: 'android',
  officialUrl: 'https://dl.google.com/android/repository',
  // Third parties name their index as they like, so any XML file but p2's may be one.
  indexName: /(?<!\/(?:composite)?(?:content|artifacts))\.xml(?:\.[a-z]+)?$/i,
  root: {
    variable: 'ANDROID_HOME',
    manifests: () => ['package.xml', 'source.properties'],
    load: async () => (await import('./layout.js')).layout,
  },
  readUnits: async (url, reader) => (await import('./reading/repository.js')).readUnits(url, reader),
  writeMirror: async (folder, packages) => (await import('./writing/mirror.js')).writeMirror(folder, packages),
  parseConstraint: async (text) => (await import('./revision.js')).parseConstraint(text),
};
