import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import { valuesOf, type Client } from '../../../support/client';
import { nodeConfig, scriptRows, stopInProbe, v8Fixture } from '../node';
import { suite } from './suite';

const NOT_CAPTURED = '<not captured by a closure>';

/** The inspector's description of a value; `null` if it has none. */
type Inspected = { type: string; value?: unknown; unserializableValue?: string } | null;

/** By name, as a hover finds them. */
async function visibleIn(client: Client, row: DAP.StackFrame) {
  const sections = await Promise.all(['Module', 'Closure', 'Locals'].map((name) => client.scope(name, row)));
  return new Map(sections.flat().map((variable) => [variable.name, variable]));
}

function agrees({ value, type }: DAP.Variable, inspected: Inspected) {
  if (value === '<not yet initialised>') return inspected === null || inspected.type === 'undefined';
  if (/^<|\(as passed\)$/.test(value)) return true;
  if (inspected?.value === undefined) return type === inspected?.type;
  return value === (inspected.unserializableValue ?? JSON.stringify(inspected.value));
}

export const SCOPES = suite("shows the variables that V8's inspector sees, or says why not", async (node) => {
  const fixture = v8Fixture('scopes.mjs');
  const client = await stopInProbe(nodeConfig(node, fixture));
  const rows = scriptRows(await client.stack()).slice(1);
  const row = (name: string) => rows.find((one) => one.name === `[js] ${name}`)!;
  const section = async (name: string, call: string) => valuesOf(await client.scope(name, row(call)));

  expect(await section('Locals', 'blocks')).toMatchObject({
    ...{
      parameter: '2',
      changed: '5 (as passed)',
      fallback: '<its default value>',
      plain: NOT_CAPTURED,
      late: '<not yet initialised>',
    },
    ...{ round: '2', captured: '"inner 2"', caught: '"thrown"' },
  });
  const registers = (await client.scope('Locals', row('blocks'))).find(({ name }) => name === '(registers)')!;
  expect(Object.values(valuesOf(await client.children(registers.variablesReference)))).toContain('Buffer(2) <68 69>');
  expect(await section('Locals', 'hiding')).toMatchObject({
    ...{ 'arguments[0]': '"passed"', hidden: NOT_CAPTURED, own: NOT_CAPTURED, shadowed: NOT_CAPTURED },
  });
  expect((await client.evaluate('shadowed', 'hover', row('hiding'))).result).toBe(NOT_CAPTURED);
  expect((await client.evaluate('shadowed', 'hover', row('blocks'))).result).toBe('"of the module"');
  expect(await section('Module', 'blocks')).toMatchObject({ imported: '"\\n"', exported: '"after"' });
  expect(await section('Closure', 'counting')).toEqual({ large: String(3 * 2 ** 29 + 1), fraction: '1.75' });
  expect(await section('Locals', 'arrow')).toEqual({});
  expect(await section('Closure', 'arrow')).toMatchObject({ this: 'Holder' });
  expect(await section('Locals', 'crowded')).toMatchObject({ v0: '0', v79: '79', evaluated: '"by eval"' });
  expect(await section('Module', 'crowded')).toEqual({ ofScript: '1.5' });
  expect(row('inlined').instructionPointerReference).toBe(row('optimised').instructionPointerReference);
  for (const name of ['inlined', 'optimised']) expect(await section('Closure', name)).toMatchObject({ total: '49' });
  expect(await section('Locals', 'optimised')).toMatchObject({ escaping: '6.5', doubled: NOT_CAPTURED });
  expect(await section('Locals', 'resumed')).toMatchObject({ state: '"after"' });

  const shown = await Promise.all(rows.map((one) => visibleIn(client, one)));
  await client.request('continue', { threadId: client.thread });
  await expect.poll(() => client.output()).toContain('inspected');
  const seen = [...client.output().matchAll(/^variable (\d+): (.*?)\r?$/gm)].map(([, index, json]) => {
    const [name, inspected]: [string, Inspected] = JSON.parse(json);
    return { call: rows[Number(index)].name, name, inspected, variable: shown[Number(index)].get(name) };
  });
  expect(seen.length).toBeGreaterThan(200);
  // The inspector also gives each function the variables of all other scripts.
  const differing = seen.filter(({ name, variable, inspected }) =>
    variable ? !agrees(variable, inspected) : name !== 'ofScript',
  );
  expect(differing).toEqual([]);
  expect(await client.problems()).toEqual([]);
});
