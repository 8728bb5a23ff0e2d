import { expect, test } from 'vitest';
import { expectSameGuests, GUEST_SCOPES, scopeNames, showGuests, USER_FILTERS } from '../guest-rows';
import { nodeConfig, stopInProbe, v8Fixture } from './node';

const nested = nodeConfig(24, v8Fixture('nested.cjs'));

test.each(USER_FILTERS)('a filter that $title changes no JavaScript row', async (filter) => {
  const rows = await expectSameGuests(filter, nested, /^\[js\] /, stopInProbe);
  expect(rows.map(({ name }) => name)).toContain(`${filter.prefix}Builtins_JSEntry`);
});

test('a JavaScript row says whose it is, and has scopes of its own', async () => {
  const client = await stopInProbe({ ...nested, frameFilters: [showGuests()] });
  const row = (await client.stack()).find(({ name }) => name.startsWith('[js] victim'))!;
  expect(row.name).toBe('[js] victim by v8 at callerSp,inlineDepth,shared');
  expect(await scopeNames(client, row)).toEqual(GUEST_SCOPES.toSpliced(1, 0, 'Closure', 'Module'));
});
