// An ESLint rule: no file may import itself by way of others. Imports of types count too, since they tie a reader to
// the same circle.
import { readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

/** Each file's imports, with the time of the file that they were read from, since an editor keeps this rule loaded. */
const cache = new Map();

function statOfFile(path) {
  try {
    const stat = statSync(path);
    return stat.isFile() ? stat : undefined;
  } catch {
    return undefined;
  }
}

/** The relative imports and re-exports in a file's text: the file that each names, and its offset in the text. */
function importsIn(path, text) {
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    if (!fileName.startsWith('.')) return [];
    const stem = resolve(dirname(path), fileName);
    const file = [`${stem}.ts`, `${stem}/index.ts`, stem.replace(/\.js$/, '.ts')].find(statOfFile);
    return file ? [{ file, offset: pos }] : [];
  });
}

function importedBy(path) {
  const time = statOfFile(path)?.mtimeMs;
  if (time === undefined) return [];
  if (cache.get(path)?.time !== time)
    cache.set(path, { time, files: importsIn(path, readFileSync(path, 'utf8')).map(({ file }) => file) });
  return cache.get(path).files;
}

/** The shortest chain of imports from one file to another, with both ends; `undefined` if there is none. */
function chainBetween(from, to) {
  const chains = new Map([[from, [from]]]);
  // A map's iterator also visits what is added meanwhile, which makes this a breadth-first search.
  for (const [file, chain] of chains) {
    if (file === to) return chain;
    for (const next of importedBy(file)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
  return undefined;
}

export const noImportCycle = {
  meta: {
    type: 'problem',
    schema: [],
    messages: { cycle: 'Import cycle: {{chain}}. Move what these files share into a file of its own.' },
  },
  create: ({ filename, sourceCode, cwd, report }) => ({
    Program() {
      for (const { file, offset } of importsIn(filename, sourceCode.text)) {
        const way = chainBetween(file, filename);
        if (!way) continue;
        const chain = [filename, ...way].map((path) => relative(cwd, path)).join(' → ');
        report({ loc: sourceCode.getLocFromIndex(offset), messageId: 'cycle', data: { chain } });
      }
    },
  }),
};
