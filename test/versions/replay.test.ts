/** Tests the built-ins on every version in the table, with no gdb and no runtime. */
import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { privateTextsIn } from './privacy';
import { expectToReplay, filesOf, load, RECORDINGS } from './recordings';
import { VERSIONS } from './table';

describe.each(VERSIONS.map((version) => [version.name, version] as const))('the recording of %s', (_, version) => {
  test("gives the runtime's own trace", () => expectToReplay(version, load(version)));

  test('tells nothing of the machine that made it', () => expect(privateTextsIn(load(version).text)).toEqual([]));
});

test('the table and the recordings agree; "npm run test:runtimes -- --record NAME" makes a missing one', () => {
  const expected = VERSIONS.flatMap((version) => Object.values(filesOf(version)));
  expect(readdirSync(RECORDINGS).sort()).toEqual(expected.sort());
});

test.each([
  [
    'a path in an answer',
    { answers: { 'modules()': { result: [{ path: '/srv/build/python' }] } } },
    '/srv/build/python',
  ],
  ['a home folder in memory', { memory: [{ base64: btoa('\0/home/ada/app.py\0') }] }, '/home/ada'],
  ['a home folder in UTF-16', { memory: [{ base64: btoa([...'/home/ada'].join('\0')) }] }, '/home/ada'],
  ['the environment', { memory: [{ base64: btoa('\0US') }, { base64: btoa('ER=ada\0') }] }, 'USER=ada'],
  ['a host name', { memory: [{ base64: btoa('on adas-laptop') }] }, 'adas-laptop'],
])('the search for private text finds %s', (_, contents, found) => {
  expect(privateTextsIn(JSON.stringify({ memory: [], ...contents }), ['adas-laptop'])).toContain(found);
});
