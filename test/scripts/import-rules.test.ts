import { mkdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { ESLint, Linter } from 'eslint';
import { expect, test } from 'vitest';
import { scratch, write } from '../support/files';

const project = new ESLint({ cwd: resolve(import.meta.dirname, '../..') });

/** Lints the first of some files with the rules on imports that the project has for its path. */
async function complaints(files: Record<string, string>): Promise<string[]> {
  const cwd = scratch();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    write(join(cwd, path), text);
  }
  const [path, text] = Object.entries(files)[0];
  const { plugins, languageOptions, rules } = await project.calculateConfigForFile(path);
  const config = {
    files: ['**/*.ts'],
    plugins: { framewright: plugins.framewright },
    languageOptions: { parser: languageOptions.parser },
    rules: Object.fromEntries(['framewright/no-import-cycle', 'no-restricted-imports'].map((id) => [id, rules[id]])),
  };
  return new Linter({ cwd }).verify(text, config, join(cwd, path)).map(({ line, message }) => `${line}: ${message}`);
}

test.each([
  "import { a } from '../a';",
  "import type { A } from '../a';",
  "export * from '../a';",
  "export type B = import('../a').A;",
])('the linter names a cycle that is closed by: %s', async (closing) => {
  const found = await complaints({
    'src/gdb/a.ts': "import 'node:fs';\nimport { b } from './b';",
    'src/gdb/b.ts': "export { b } from './c';",
    'src/gdb/c/index.ts': closing,
  });
  expect(found).toEqual([
    expect.stringContaining('2: Import cycle: src/gdb/a.ts → src/gdb/b.ts → src/gdb/c/index.ts → src/gdb/a.ts.'),
  ]);
});

test('the linter blames no file for two ways to one import, a cycle further on, or an import in a comment', async () => {
  const found = await complaints({
    'src/gdb/a.ts': "import './b';\nimport './c';\nimport './missing';",
    'src/gdb/b.ts': "import './c';\n// import './a';",
    'src/gdb/c.ts': "import './b';",
  });
  expect(found).toEqual([]);
});

test.each([
  ['vm/index.ts', '../../api', 0],
  ['vm/stack/rows.ts', '../../../api', 0],
  ['vm/index.ts', '../runtime', 0],
  ['vm/index.ts', '../../api/target', 1],
  ['vm/index.ts', '../../common/elf', 1],
  ['vm/stack/rows.ts', '../../../host/main', 1],
  ['builtins.ts', '../common/file-matcher', 0],
])('a runtime keeps to the public API: %s with %s has %d complaints', async (file, imported, count) => {
  expect(await complaints({ [`src/runtimes/${file}`]: `import '${imported}';` })).toHaveLength(count);
});
