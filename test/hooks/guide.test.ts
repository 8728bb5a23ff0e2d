import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'jsonc-parser';
import { expect, test } from 'vitest';
import { apiReference } from '../../scripts/api-reference.mjs';
import { Client } from '../support/client';
import { cli, root, scratch, write } from '../support/files';

const read = (name: string) => readFileSync(join(root, 'docs', name), 'utf8');
const withoutAddresses = (text: string) => text.replace(/0x[0-9a-f]+|\[\d+\]/g, 'N');

/** A folder in which the packages of the guide are installed. */
function project() {
  const cwd = scratch();
  mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true });
  symlinkSync(root, join(cwd, 'node_modules/framewright'));
  symlinkSync(cli, join(cwd, 'node_modules/.bin/framewright'));
  for (const path of ['vitest', '.bin/vitest'])
    symlinkSync(join(root, 'node_modules', path), join(cwd, 'node_modules', path));
  return cwd;
}

test('the guide works as it is written', { timeout: 300_000 }, async () => {
  const cwd = project();
  const env = {
    PATH: `${cwd}/node_modules/.bin:${process.env.PATH}`,
    HOME: cwd,
    NO_COLOR: '1',
    npm_config_offline: 'true',
  };
  let lastOutput = '';
  for (const [, language, body] of read('first-hooks.md').matchAll(/^```(\w+)\n(.*?)^```$/gms)) {
    if (language === 'console') {
      for (const [, command, expected] of body.matchAll(/^\$ (.*)\n((?:[^$].*\n)*)/gm)) {
        lastOutput = execFileSync('sh', ['-c', command], { cwd, env, encoding: 'utf8', stdio: 'pipe' });
        if (expected) expect(withoutAddresses(lastOutput), command).toBe(withoutAddresses(expected));
      }
    } else if (language === 'gdb') {
      const settings = Object.entries(parse(readFileSync(join(cwd, '.vscode/settings.json'), 'utf8')));
      const hooks = Object.fromEntries(settings.map(([key, value]) => [key.replace('framewright.', ''), value]));
      const client = await Client.stoppedAt({ program: './jit', cwd, ...hooks }, { functions: ['report'] });
      await client.type(body.trim());
      await client.move('stepOut');
      await client.move('stepOut');
      expect(await client.names()).toEqual(['main']);
      expect(await client.problems()).toEqual([]);
    } else {
      write(join(cwd, /^\/\/ (\S+)\n/.exec(body)![1]), body);
    }
  }
  expect(lastOutput).toMatch(/Tests +2 passed/);
});

test('the reference is that of the types (node scripts/api-reference.mjs)', () => {
  expect(read('api.md')).toBe(apiReference());
});
