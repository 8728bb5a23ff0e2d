import { chmodSync, copyFileSync, mkdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import manifest from '../../package.json';
import { contributions } from '../../src/extension/contributions';
import { findPrograms } from '../../src/extension/find-programs';
import { mergeHookSettings } from '../../src/extension/hook-settings';
import { compile, scratch, write } from '../support/files';

test('package.json holds the schemas that the adapter checks with (npm run manifest)', () => {
  expect(manifest.contributes).toEqual(contributions);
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
      unwinders: ['user.ts', 'workspace.ts', 'folder.ts', 'launch.ts'],
      frameFilters: ['only.ts'],
      jitReaders: [],
      consoleCommands: [],
      prologueObjfiles: [],
      sourceRoots: [],
      builtins: { v8: true, perf: false },
    });
  });

  test('name no module in an untrusted workspace', () => {
    expect(mergeHookSettings({ unwinders: ['launch.ts'] }, inspect, false)).toMatchObject({
      unwinders: [],
      frameFilters: [],
    });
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
