import { chmodSync, copyFileSync, mkdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'jsonc-parser';
import { describe, expect, test } from 'vitest';
import manifest from '../../package.json';
import { capabilities, contributions } from '../../src/extension/contributions';
import { findPrograms } from '../../src/extension/find-programs';
import { mergeHookSettings, substituteVariables, withScopes } from '../../src/adapter/config/hook-settings';
import { withListEntry } from '../../src/extension/settings-edit';
import { compile, scratch, write } from '../support/files';

test('package.json holds the schemas that the adapter checks with (npm run manifest)', () => {
  expect(manifest.contributes).toEqual(contributions);
  expect(manifest.capabilities).toEqual(capabilities);
});

test('the languages that gdb debugs have the ids that VS Code and their extensions give them', () => {
  const ids = expect.arrayContaining([
    'c',
    'cpp',
    'rust',
    'go',
    'FortranFreeForm',
    'FortranFixedForm',
    'python',
    'lua',
  ]);
  expect(manifest.contributes.debuggers[0].languages).toEqual(ids);
  expect(manifest.contributes.breakpoints.map(({ language }) => language)).toEqual(ids);
});

describe('hook settings', () => {
  const settings = {
    unwinders: { globalValue: ['user.ts'], workspaceValue: ['workspace.ts'], workspaceFolderValue: ['folder.ts'] },
    frameFilters: { workspaceValue: ['only.ts'], workspaceFolderValue: ['only.ts'] },
    builtins: { globalValue: { v8: false, perf: false }, workspaceValue: { v8: true } },
  };
  const inspect = (key: string) => settings[key];

  test('are joined from the least specific to the most', () => {
    expect(mergeHookSettings({ unwinders: ['launch.ts'] }, inspect, true)).toEqual({
      hooks: [],
      unwinders: ['user.ts', 'workspace.ts', 'folder.ts', 'launch.ts'],
      frameFilters: ['only.ts'],
      jitReaders: [],
      schedulers: [],
      guestDebuggers: [],
      formatters: [],
      consoleCommands: [],
      prologueObjfiles: [],
      sourceRoots: [],
      builtins: { v8: true, perf: false },
    });
  });

  test('give guestDebugging its most specific value, and false without trust', () => {
    const layers = (key: string) => (key === 'guestDebugging' ? { globalValue: false, workspaceValue: true } : {});
    expect(mergeHookSettings({}, layers, true).guestDebugging).toBe(true);
    expect(mergeHookSettings({ guestDebugging: 'auto' }, layers, true).guestDebugging).toBe('auto');
    expect(mergeHookSettings({ guestDebugging: true }, layers, false).guestDebugging).toBe(false);
    expect(contributions.configuration.properties['framewright.guestDebugging']).toMatchObject({ default: 'auto' });
  });

  test('keep the scope of each entry', () => {
    const merged = mergeHookSettings({ unwinders: ['launch.ts'] }, (key) => withScopes(key, inspect(key)), true);
    expect(merged.unwinders).toEqual([
      { module: 'user.ts', __scope: 'user' },
      { module: 'workspace.ts', __scope: 'workspace' },
      { module: 'folder.ts', __scope: 'folder' },
      'launch.ts',
    ]);
    expect(merged.frameFilters).toEqual([{ module: 'only.ts', __scope: 'folder' }]);
  });

  test('name no module in an untrusted workspace', () => {
    expect(mergeHookSettings({ unwinders: ['launch.ts'] }, inspect, false)).toMatchObject({
      unwinders: [],
      frameFilters: [],
    });
    expect(mergeHookSettings({ hooks: ['a-package'] }, inspect, false).hooks).toEqual([]);
    expect(manifest.capabilities.untrustedWorkspaces.restrictedConfigurations).toEqual(
      expect.arrayContaining(['framewright.hooks', 'framewright.unwinders', 'framewright.scripts.gdbPath']),
    );
  });
});

test('variables in changed settings are filled in, and unknown ones left', () => {
  const lookUp = (name: string) => (name === 'workspaceFolder' ? '/a "$&"' : undefined);
  expect(substituteVariables([{ module: '${workspaceFolder}/${other}' }], lookUp)).toEqual([
    { module: '/a "$&"/${other}' },
  ]);
});

describe('a new hook is added to settings.json', () => {
  test.each([
    ['', ['new']],
    ['// mine', ['new']],
    ['{\r\n\t"other": 1, // mine\r\n}', ['new']],
    ['{ "a.b": [\n  "old", // mine\n  { "module": "x" } // mine\n] }', ['old', { module: 'x' }, 'new']],
    ['{ "a.b": ["new"] /* mine */ }', ['new']],
  ])('%j, with its comments', (text, list) => {
    const edited = withListEntry(text, 'a.b', 'new');
    const errors: [] = [];
    expect(parse(edited, errors, { allowTrailingComma: true })).toEqual({ ...parse(text), 'a.b': list });
    expect(errors).toEqual([]);
    expect(edited.match(/mine/g)).toEqual(text.match(/mine/g));
  });

  test.each([
    ['{\n"a": 1\n"b": 2 }', /error on line 3/],
    ['[]', /does not hold an object/],
    ['{ "a.b": "old" }', /not a list/],
    ['{ "a.b": [], "a.b": [] }', /twice/],
  ])('but not to %j', (text, reason) => {
    expect(() => withListEntry(text, 'a.b', 'new')).toThrow(reason);
  });
});

test('F5 finds native programs, newest first, and no scripts or libraries', async () => {
  const folder = scratch();
  mkdirSync(join(folder, 'build/CMakeFiles'), { recursive: true });
  const old = compile('basics.c', [], join(folder, 'old'));
  for (const copy of ['build/new', 'build/libx.so.1', 'build/CMakeFiles/probe']) copyFileSync(old, join(folder, copy));
  utimesSync(old, 1, 1);
  chmodSync(write(join(folder, 'run.sh'), '#!/bin/sh\n'), 0o755);
  expect(await findPrograms(folder)).toEqual([join(folder, 'build/new'), old]);
});
