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
  { files: ['shared/**'], rules: mayNotImport('client', 'server') },
  { files: ['client/**'], rules: mayNotImport('server') },
  { files: ['server/**'], rules: mayNotImport('client') },
);
