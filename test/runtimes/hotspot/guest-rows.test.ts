import { expect, test } from 'vitest';
import { Client } from '../../support/client';
import { expectSameGuests, GUEST_SCOPES, scopeNames, showGuests, USER_FILTERS } from '../guest-rows';
import { defaultJdk, interpreted, stopped, TIERS } from './java';

const { java } = defaultJdk();
const mixed = java([...TIERS.C2, interpreted('main')], 'Stacks', 'calls');

test.each(USER_FILTERS)('a filter that $title changes no Java row', async (filter) => {
  const rows = await expectSameGuests(filter, mixed, /^\[java\] /, stopped);
  expect(rows.map(({ name }) => name)).toContain(`${filter.prefix}[jvm] call_stub`);
});

test.each(USER_FILTERS)('a filter that $title changes no row that the JVM recorded', async (filter) => {
  const rows = await expectSameGuests(filter, java([], 'Stacks', 'crash', 's'), /^\[java\] /);
  expect(rows.filter(({ name }) => name === 'Native frames are missing from here on')).toHaveLength(1);
});

test('a Java row says whose it is, and has scopes of its own', async () => {
  const client = await stopped({ ...mixed, frameFilters: [showGuests()] });
  const row = (await client.stack()).find(({ name }) => name.startsWith('[java] Stacks.main'))!;
  expect(row.name).toBe('[java] Stacks.main by hotspot at method,bci,inlineDepth');
  expect(await scopeNames(client, row)).toEqual(GUEST_SCOPES);
});

test("a row that the JVM recorded has its variables, and none of another frame's", async () => {
  const client = await Client.stoppedAt(java(TIERS.interpreter, 'Stacks', 'crash', 's'));
  const row = (await client.stack()).find(({ name }) => name === '[java] Stacks.crashIf')!;
  expect(await scopeNames(client, row)).toEqual(['Locals']);
  expect(await client.locals(row)).toMatchObject({ how: "'s'" });
});
