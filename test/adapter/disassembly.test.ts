import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile } from '../support/files';
import { stubUnwinder } from '../support/stub';

const program = compile('through-stub.c');

test('a frame without source opens its disassembly, at its pc', async () => {
  const client = await Client.stoppedAt({ program, unwinders: [stubUnwinder()] }, { functions: ['leaf'] });
  const [, stub] = await client.stack();
  const lines = (await client.request('source', stub.source)).content.split('\n');
  expect(lines[stub.line - 1]).toMatch(new RegExp(`^${stub.instructionPointerReference} +pop +%rbx`));
  expect(lines[stub.line - 2]).toMatch(/call +\*%rax/);
});

test('a frame whose source file is not here does too', async () => {
  const elsewhere = compile('basics.c', ['-fdebug-prefix-map=/=/elsewhere/']);
  const client = await Client.stoppedAt({ program: elsewhere }, { functions: ['add'] });
  const top = await client.top();
  const { content } = await client.request('source', top.source);
  expect(content).toMatch(/Its source, \/elsewhere\/.*basics.c:\d+, is not on this machine/);
  expect(content.split('\n')[top.line - 1]).toContain(top.instructionPointerReference);
});

test("instructions before an address are those of gdb's own listing", async () => {
  const client = await Client.stoppedAt({ program }, { functions: ['leaf'] });
  const addresses = (await client.type('disassemble main'))
    .match(/0x\w+(?= <\+\d+>:)/g)!
    .map((address) => `0x${BigInt(address).toString(16)}`);
  const { instructions } = await client.request('disassemble', {
    memoryReference: addresses[20],
    instructionOffset: -15,
    instructionCount: 20,
  });
  expect(instructions.map(({ address }) => address)).toEqual(addresses.slice(5, 25));
});

test('unreadable memory is filled in, so the count is exact', async () => {
  const client = await Client.stoppedAt({ program }, { functions: ['leaf'] });
  const { instructions } = await client.request('disassemble', {
    memoryReference: '0x1000',
    instructionOffset: -2,
    instructionCount: 4,
  });
  expect(instructions.map(({ address, presentationHint }) => `${address} ${presentationHint}`)).toEqual(
    ['0xffe', '0xfff', '0x1000', '0x1001'].map((address) => `${address} invalid`),
  );
});
