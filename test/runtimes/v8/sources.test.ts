import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { buildSync, type BuildOptions } from 'esbuild';
import { expect, test } from 'vitest';
import type { Client } from '../../support/client';
import { scratch, write } from '../../support/files';
import { nodeConfig, stopInProbe } from './node';

/** A program whose functions each call the next, and then the addon. */
function chain(folder: string, files: string[]) {
  const calls = files.reduceRight((inner, file) => `() => require('./${file}').run(${inner})`, 'probe');
  return write(join(folder, 'main.cjs'), `const { probe } = require(process.env.ADDON);\n(${calls})();`);
}

const typeScript = (name: string) =>
  `interface Next {\n  (): void;\n}\n\nexport function run(next: Next): void {\n  ${name}(next);\n}\n\n` +
  `function ${name}(next: Next): void {\n  if (!next) throw new Error('${name}');\n  next();\n}\n`;

const rowIn = (stack: DAP.StackFrame[], name: string) => stack.find((row) => row.name === `[js] ${name}`)!;

async function textOf(client: Client, { source }: DAP.StackFrame): Promise<string> {
  return (await client.request('source', { source, sourceReference: source!.sourceReference })).content;
}

async function textAt(client: Client, row: DAP.StackFrame) {
  return (await textOf(client, row)).split('\n')[row.line - 1].slice(row.column - 1);
}

test('source maps lead to the files that were compiled', async () => {
  const folder = join(scratch(), 'my project é');
  const builds: Record<string, BuildOptions> = {
    linked: { sourcemap: true },
    inline: { sourcemap: 'inline' },
    minified: { sourcemap: true, minifyIdentifiers: true, minifyWhitespace: true },
    deleted: { sourcemap: true },
    broken: { sourcemap: true },
  };
  const source = (name: string) => join(folder, `src/${name}.ts`);
  for (const [name, options] of Object.entries(builds)) {
    const entryPoints = [write(source(name), typeScript(name))];
    buildSync({ ...options, entryPoints, format: 'cjs', outfile: join(folder, `out/${name}.js`) });
  }
  rmSync(source('deleted'));
  write(join(folder, 'out/broken.js.map'), '{"version": 3, "mappings": 5');
  const outputs = Object.keys(builds).map((name) => `out/${name}.js`);

  const client = await stopInProbe(nodeConfig(22, chain(folder, outputs)));
  const stack = await client.stack();
  for (const name of ['linked', 'inline', 'minified', 'deleted']) {
    const row = rowIn(stack, name);
    expect(row, name).toMatchObject({ source: { path: source(name) }, line: 11, column: 3 });
    expect(row.source!.sourceReference !== undefined, name).toBe(name === 'deleted');
  }
  expect(await textOf(client, rowIn(stack, 'deleted'))).toBe(typeScript('deleted'));
  expect(rowIn(stack, 'broken').source!.path).toBe(join(folder, 'out/broken.js'));
  expect(await client.problems()).toEqual([]);
});

test('text that no file has comes from memory', async () => {
  const folder = scratch();
  const edited = 'exports.run = function edited(next) {\n  require("fs").writeFileSync(__filename, "");\n  next();\n};';
  write(join(folder, 'edited.cjs'), edited);
  write(join(folder, 'eval.cjs'), String.raw`exports.run = eval('(function evaluated(next) {\n  next(1);\n})');`);
  write(
    join(folder, 'url.cjs'),
    String.raw`exports.run = eval('(function named(next) { next() })\n//# sourceURL=a.js');`,
  );
  write(join(folder, 'stripped.ts'), typeScript('stripped'));
  write(join(folder, 'module.mjs'), 'export function run(next) {\n  (function imported() {\n    next();\n  })();\n}');
  const main = chain(folder, ['edited.cjs', 'eval.cjs', 'url.cjs', 'stripped.ts', 'module.mjs']);

  const client = await stopInProbe(nodeConfig(24, '--no-warnings', main));
  const stack = await client.stack();
  expect(await textOf(client, rowIn(stack, 'edited'))).toBe(edited);
  expect(await textAt(client, rowIn(stack, 'evaluated'))).toBe('next(1);');
  expect(rowIn(stack, 'named').source!.name).toBe('a.js');

  const loader = rowIn(stack, 'wrapModuleLoad');
  expect(loader).toMatchObject({ presentationHint: 'subtle', source: { path: 'node:internal/modules/cjs/loader' } });
  expect(await textAt(client, loader)).toMatch(/^_load\(request/);

  for (const [name, file] of Object.entries({ stripped: 'stripped.ts', imported: 'module.mjs' })) {
    const { source, line } = rowIn(stack, name);
    expect(source).toEqual({ name: file, path: join(folder, file) });
    expect(readFileSync(source!.path!, 'utf8').split('\n')[line - 1].trim()).toBe('next();');
  }
  expect(await client.problems()).toEqual([]);
});

test('a long script has the right lines, whether or not its file is still the same', async () => {
  const folder = scratch();
  const padding = `// ${'é'.repeat(60)}\n`.repeat(20_000);
  const script = (name: string, first = '') =>
    `${padding}exports.run = function ${name}(next) {${first}\n  next();\n};`;
  write(join(folder, 'same.cjs'), script('same'));
  const reverse = 'fs.writeFileSync(__filename, [...fs.readFileSync(__filename, "utf8")].reverse().join(""));';
  write(join(folder, 'changed.cjs'), script('changed', `const fs = require("fs"); ${reverse}`));
  // It keeps its length, and all but two characters.
  const split = 'fs.writeFileSync(__filename, fs.readFileSync(__filename, "utf8").replace("@@", "\\n\\n"));';
  const nearlySame = script('nearly', `const fs = require("fs"); ${split}`);
  write(join(folder, 'nearly.cjs'), `${nearlySame.slice(0, 1000)}@@${nearlySame.slice(1000)}`);

  const client = await stopInProbe(nodeConfig(20, chain(folder, ['same.cjs', 'changed.cjs', 'nearly.cjs'])));
  const stack = await client.stack();
  expect(rowIn(stack, 'same')).toMatchObject({ line: 20_002, column: 3 });
  expect(rowIn(stack, 'same').source).toEqual({ name: 'same.cjs', path: join(folder, 'same.cjs') });
  expect(await textAt(client, rowIn(stack, 'changed'))).toBe('next();');
  expect(rowIn(stack, 'nearly').line).toBe(20_002);
});
