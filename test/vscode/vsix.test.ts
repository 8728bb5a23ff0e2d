import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { thirdPartyNotices } from '../../scripts/notices.mjs';
import { root, scratch, write } from '../support/files';
import { buildVsix } from './vsix';

const filesIn = (base: string, folder = '.') =>
  readdirSync(join(base, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(base, join(entry.parentPath, entry.name)));

const isBuilt = (path: string) => readFileSync(join(root, path)).includes(0);

const ELF_MACHINES = { 'linux-x64': 62, 'linux-arm64': 183 };

test.each(Object.entries(ELF_MACHINES))(
  "the .vsix for %s holds the product and that platform's esbuild, and no more",
  (target, machine) => {
    const unpacked = scratch();
    execFileSync('/usr/bin/python3', ['-m', 'zipfile', '--extract', buildVsix(target), unpacked]);
    const extension = join(unpacked, 'extension');
    const binary = `node_modules/@esbuild/${target}/bin/esbuild`;
    const built = filesIn(root, 'dist').filter((path) => !path.includes('__pycache__'));
    const expected = [
      ...['package.json', 'readme.md', 'media/icon.png', 'media/python-crash.png'],
      ...filesIn(root, 'media/walkthrough'),
      ...filesIn(root, 'examples').filter((path) => !isBuilt(path)),
      ...built,
      ...filesIn(root, 'docs'),
      ...filesIn(root, 'syntaxes'),
      ...['package.json', 'LICENSE.md', 'lib/main.js'].map((name) => `node_modules/esbuild/${name}`),
      ...[`node_modules/@esbuild/${target}/package.json`, binary],
      ...['package.json', 'index.js'].map((name) => `node_modules/framewright-hook-types/${name}`),
    ];
    expect(filesIn(extension).sort()).toEqual(expected.sort());
    for (const agent of ['hotspot/libframewright-java.so', 'luajit/agent.lua'])
      expect(built).toContain(`dist/agents/${agent}`);
    expect(built).toContain('dist/THIRD-PARTY-NOTICES.txt');
    expect(built.filter((path) => /(?<!\.d)\.ts$|\.map$/.test(path) && !path.startsWith('dist/templates/'))).toEqual(
      [],
    );
    expect(readFileSync(join(extension, binary)).readUInt16LE(18)).toBe(machine);
  },
);

test("the notices have the licence of every library in the bundles, and of what is in esbuild's binary", () => {
  const dist = join(root, 'dist');
  const notices = readFileSync(join(dist, 'THIRD-PARTY-NOTICES.txt'), 'utf8');
  // esbuild puts a comment with its path before the code of each file.
  const folders = readdirSync(dist)
    .filter((name) => name.endsWith('.js'))
    .flatMap(
      (name) => readFileSync(join(dist, name), 'utf8').match(/(?<=^\/\/ )\S*node_modules\/(@[^/]+\/)?[^/]+/gm) ?? [],
    );
  expect(folders.join()).toContain('@vscode/debugadapter');
  for (const folder of new Set([...folders, 'node_modules/esbuild'])) {
    const read = (name: string) => readFileSync(join(root, folder, name), 'utf8').replaceAll('\r\n', '\n');
    const { name, version } = JSON.parse(read('package.json'));
    expect(notices).toContain(`\n${name} ${version}\n`);
    expect(notices).toContain(read(readdirSync(join(root, folder)).find((file) => /^licen/i.test(file))!).trim());
  }
  expect(notices).toMatch(/^golang.org\/x\/sys, .*The Go Authors/ms);
  expect(notices).toMatch(/xxhash, .*Caleb Spare/s);
});

test('a bundled library without a licence text fails the build', () => {
  const folder = join(scratch(), 'node_modules/@some/library');
  write(join(folder, 'package.json'), '{ "name": "@some/library", "version": "1.2.3", "license": "MIT" }');
  const metafile = { outputs: { 'main.js': { inputs: { [join(folder, 'index.js')]: { bytesInOutput: 1 } } } } };
  expect(() => thirdPartyNotices(root, [metafile])).toThrow(/@some\/library 1.2.3 .* has no licence text/);
});
