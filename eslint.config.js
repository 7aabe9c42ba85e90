import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

const mayNotImport = (...folders) => ({
  'no-restricted-imports': ['error', { patterns: folders.map((folder) => `../**/${folder}/**`) }],
});

export default typescript.config(
  { ignores: ['dist', '.tap'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{client,server,shared,web}/**/*.{ts,tsx}'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/await-thenable': 'error',
      'no-console': 'error',
    },
  },
  {
    files: ['{client,server,shared}/**/*.ts'],
    ignores: ['shared/files/**', 'client/cli/launcher.ts'],
    rules: {
      'no-restricted-properties': [
        'error',
        ...['renameSync', 'unlinkSync', 'rmSync', 'rmdirSync'].map((property) => ({
          object: 'fs',
          property,
          message: 'Use shared/files/, which waits while a virus scanner holds the file.',
        })),
      ],
    },
  },
  {
    files: ['client/{catalog,install,ownership,projects,roots,upkeep}/**'],
    ignores: ['client/ownership/removal.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: 'ImportSpecifier[imported.name=/^remove(Tree|File)$/]',
          message: 'Delete through client/ownership/removal.ts, which wants proof that sdkctl put the file there.',
        },
      ],
    },
  },
  {
    files: ['test/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: 'CallExpression[callee.property.name="test"][arguments.length=3] > Identifier:nth-child(2)',
          message: 'tap keeps a test’s state in its options, so give each test a copy: { ...options }.',
        },
      ],
    },
  },
  { files: ['shared/**'], rules: mayNotImport('client', 'server') },
  { files: ['client/**'], rules: mayNotImport('server') },
  { files: ['server/**'], rules: mayNotImport('client') },
);
