import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import manifest from '../../package.json';
import { copyExample, EXAMPLES, suggestFolder } from '../../src/extension/welcome/examples';
import { installLauncher } from '../../src/extension/welcome/launcher';
import { root, scratch, write } from '../support/files';

test('every example is offered, and is copied only where it replaces nothing', async () => {
  const examples = join(root, 'examples');
  expect(EXAMPLES.map(({ name }) => name).sort()).toEqual(readdirSync(examples).filter((name) => !name.includes('.')));

  const parent = scratch();
  const own = write(join(parent, 'toy-jit/main.c'), 'mine');
  await expect(copyExample(join(examples, 'toy-jit'), dirname(own))).rejects.toThrow(/is not empty/);
  await expect(copyExample(join(examples, 'toy-jit'), own)).rejects.toThrow(/is a file/);
  expect([readdirSync(dirname(own)), readFileSync(own, 'utf8')]).toEqual([['main.c'], 'mine']);

  await copyExample(join(examples, 'toy-jit'), suggestFolder(parent, 'toy-jit'));
  expect(existsSync(join(parent, 'toy-jit-2/.vscode/launch.json'))).toBe(true);
});

test("the extension's page and the walkthrough name only commands and files that exist", () => {
  const { commands, walkthroughs } = manifest.contributes;
  const page = readFileSync(join(root, 'media/extension-page.md'), 'utf8');
  expect(page).not.toContain('npm');
  const named = page.match(/(?<=\*\*Framewright: )[^*]+/g)!;
  expect(commands.map(({ title }) => title)).toEqual(expect.arrayContaining(named));

  const { steps } = walkthroughs[0];
  const links = steps.flatMap(({ description }) => [...description.matchAll(/\(command:([\w.]+)\??(.*?)\)/g)]);
  expect(commands.map(({ command }) => command)).toEqual(expect.arrayContaining(links.map(([, command]) => command)));
  const pages = links.flatMap(([, , query]) => (query ? `docs/${JSON.parse(decodeURIComponent(query))[0]}` : []));
  const files = [...pages, ...steps.map(({ media }) => media.image ?? media.markdown)];
  expect(files.filter((file) => !existsSync(join(root, file)))).toEqual([]);
});

describe('the framewright command', () => {
  async function install() {
    const top = join(scratch(), `it's "$HOME" *`);
    const addVersion = (version: string, installedAt: number) => {
      const folder = join(top, 'extensions', `a.b-${version}`);
      write(join(folder, 'dist/cli.js'), `console.log(${JSON.stringify(version)}, process.argv.slice(2));`);
      utimesSync(write(join(folder, 'package.json'), '{}'), installedAt, installedAt);
      return folder;
    };
    const editor = (commit: string) => join(top, `Stable-${commit.repeat(40)}`);
    mkdirSync(editor('a'), { recursive: true });
    symlinkSync(process.execPath, join(editor('a'), 'node'));
    const installation = { id: 'a.b', folder: addVersion('0.9.0', 1), node: join(editor('a'), 'node') };
    const path = join(top, 'bin/framewright');
    await installLauncher(path, installation);
    const run = (...args: string[]) => {
      const { stdout, stderr } = spawnSync(path, args, { env: { PATH: '/nowhere' }, encoding: 'utf8' });
      return (stdout + stderr).trim();
    };
    return { top, path, installation, addVersion, editor, run };
  }

  test('follows updates of the extension and of the editor, and says when either is gone', async () => {
    const { top, installation, addVersion, editor, run } = await install();
    expect(run('a b', '', '*')).toBe("0.9.0 [ 'a b', '', '*' ]");
    addVersion('0.10.0', 2);
    expect(run()).toBe('0.10.0 []');
    rmSync(installation.folder, { recursive: true });
    renameSync(editor('a'), editor('b'));
    expect(run()).toBe('0.10.0 []');
    rmSync(editor('b'), { recursive: true });
    expect(run()).toMatch(/^framewright: VS Code has moved/);
    write(join(top, 'extensions/.obsolete'), '{"a.b-0.10.0":true}');
    expect(run()).toMatch(/^framewright: The extension is no longer installed/);
  });

  test('replaces its own file, and no other', async () => {
    const { path, installation, run } = await install();
    await installLauncher(path, installation);
    expect(run()).toBe('0.9.0 []');
    write(path, '#!/bin/sh\necho mine');
    await expect(installLauncher(path, installation)).rejects.toThrow(/did not write it/);
    expect(run()).toBe('mine');
    rmSync(path);
    symlinkSync('nowhere', path);
    await expect(installLauncher(path, installation)).rejects.toThrow(/did not write it/);
  });
});
