import type { RepositoryFormat } from '../format.js';

export const arduinoFormat: RepositoryFormat = {
  name: 'arduino',
  officialUrl: 'https://downloads.arduino.cc/packages/package_index.tar.bz2',
  indexName: /(\.json(\.\w+){0,2}|(?<!\.xml)\.(gz|bz2))$/i,
  root: {
    variable: 'ARDUINO_DIRECTORIES_DATA',
    manifests: () => ['installed.json'],
    versionsAreSiblings: true,
    load: async () => (await import('./layout.js')).arduinoLayout,
  },
  readUnits: async (url, reader) => (await import('./read-units.js')).readUnits(url, reader),
  writeMirror: async (...args) => (await import('./mirror.js')).writeMirror(...args),
  parseConstraint: async (text) => (await import('./version.js')).parseConstraint(text),
};
