/** Holds a runtime to the rules for guest rows, under the filters that users write. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import { Client } from '../support/client';
import { hookModule } from '../support/files';

export const GUEST_SCOPES = ['Locals', 'Native Locals', 'Registers'];

const NOTE = 'a note';

/** They run before the built-ins. `rows` is what each makes of a `frame`. */
export const USER_FILTERS = [
  {
    title: 'prefixes every name',
    prefix: '[native] ',
    notes: 0,
    rows: '[{ ...frame, name: `[native] ${frame.name}` }]',
  },
  {
    title: 'adds unmarked rows',
    prefix: '',
    notes: 2,
    rows: `[{ ...frame, name: '${NOTE}' }, frame, { ...frame, name: '${NOTE}' }]`,
  },
];

function filterModule(rows: string, priority: number) {
  const filter = `*filter(frames) { for (const frame of frames) yield* ${rows}; }`;
  return hookModule(`export default defineFrameFilter({ name: 'mine', priority: ${priority}, ${filter} });`);
}

/** A filter that runs after the built-ins, and adds to each guest row's name who made it and the keys of its handle. */
export function showGuests() {
  const name = '`${frame.name} by ${frame.guest.runtime} at ${Object.keys(frame.guest.handle ?? {})}`';
  return filterModule(`[frame.guest ? { ...frame, name: ${name} } : frame]`, 1);
}

export async function scopeNames(client: Client, row: DAP.StackFrame) {
  return (await client.request('scopes', { frameId: row.id })).scopes.map(({ name }: DAP.Scope) => name);
}

/** Under the filter, the guest rows and the dimming are as without it, and none of its own rows is lost. Gives that stack. */
export async function expectSameGuests(
  { rows, notes }: (typeof USER_FILTERS)[number],
  config: object,
  guest: RegExp,
  stop = (launch: object) => Client.stoppedAt(launch),
) {
  const stackWith = async (frameFilters: string[]) => {
    const client = await stop({ ...config, frameFilters });
    const stack = await client.stack();
    await client.request('framewright.toggleRawStack');
    const nativeCount = (await client.stack()).filter((row) => row.presentationHint !== 'label').length;
    expect(await client.problems()).toEqual([]);
    return { stack, nativeCount };
  };
  const [plain, filtered] = await Promise.all([stackWith([]), stackWith([filterModule(rows, 100)])]);
  const outline = (stack: DAP.StackFrame[]) =>
    stack
      .filter(({ name }) => name !== NOTE)
      .map(({ name, line, presentationHint }) => [guest.test(name) ? `${name}:${line}` : 'native', presentationHint]);

  expect(plain.stack.some(({ name }) => guest.test(name))).toBe(true);
  expect(outline(filtered.stack)).toEqual(outline(plain.stack));
  expect(filtered.stack.filter(({ name }) => name === NOTE)).toHaveLength(notes * filtered.nativeCount);
  return filtered.stack;
}
