import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { scratch, write } from '../support/files';
import { AARCH64, X86_64, type Processor } from '../support/processors';

const TRACE = `
gdb.execute("break *entry")
gdb.execute(START)
callers = None
while gdb.newest_frame().name() != "main":
    frame, pcs = gdb.newest_frame(), []
    while frame:
        if frame.type() == gdb.NORMAL_FRAME:
            pcs.append(frame.pc())
        frame = frame.older()
    # gcc's tables are wrong at the end of a function that both realigns and allocates: no call or return explains them.
    if callers is None or callers in (pcs, pcs[1:], pcs[2:]):
        callers = pcs[1:]
    print("stack", pcs[0], *callers)
    gdb.execute("stepi", to_string=True)
`;

/** The stack at each instruction of the code in place, as plain gdb finds it from the unwind tables. */
async function stacksFromTables(processor: Processor, program: string) {
  const { miDebuggerPath = 'gdb', miDebuggerServerAddress: server } = await processor.launch(program);
  const script = write(`${scratch()}/trace.py`, TRACE.replace('START', server ? '"continue"' : '"run"'));
  const connect = server ? ['-ex', `target remote ${server}`] : [];
  const output = execFileSync(miDebuggerPath, ['-nx', '-batch', ...connect, '-x', script, program], { stdio: 'pipe' });
  return [...String(output).matchAll(/^stack (.*)$/gm)].map(([, pcs]) => pcs.split(' ').map(BigInt));
}

const cases = [X86_64, AARCH64].flatMap((processor) =>
  ['-O0', '-O2', '-Os'].map((level) => [processor.name, level, processor] as const),
);

test.each(cases)(
  '%s %s: copied code has the stack that its unwind tables give in place',
  async (_, level, processor) => {
    // Without debug information, so that gdb adds no frames for tail calls.
    const program = processor.compile('frame-shapes.c', [level, '-g0', '-fstack-clash-protection']);
    const expected = await stacksFromTables(processor, program);
    expect(expected.length).toBeGreaterThan(400);

    const client = await Client.stoppedAt(await processor.launch(program, ['copy']), { functions: ['ready'] });
    const numberOf = async (expression: string) => BigInt((await client.evaluate(expression)).result);
    const displacement = await numberOf('(long)displacement');
    const copy = displacement + (await numberOf('(long)&__ehdr_start'));
    expect(displacement).not.toBe(0n);
    await client.request('setInstructionBreakpoints', {
      breakpoints: [{ instructionReference: `0x${(expected[0][0] + displacement).toString(16)}` }],
    });
    await client.move('continue');

    // One expression gives a bit for each register that differs from main's. A console command would take far longer.
    const registers = processor.calleeSaved.map((name) => `(long)$${name}`);
    const inMain = await Promise.all(registers.map(numberOf));
    const differences = registers.map((register, bit) => `(${register} != ${inMain[bit]}L) << ${bit}`).join(' | ');
    const inPlace = (pc: bigint) => (pc >= copy && pc < copy + (1n << 24n) ? pc - displacement : pc);
    const unknown: string[] = [];
    for (const pcs of expected) {
      const rows = await client.stack();
      const frames = rows.filter(({ presentationHint }) => presentationHint !== 'label');
      const found = frames.map(({ instructionPointerReference }) => inPlace(BigInt(instructionPointerReference!)));
      const where = `at 0x${pcs[0].toString(16)}`;
      if (frames.length < rows.length) {
        unknown.push(`${where}: ${rows.at(-1)!.name}`);
        expect(found, where).toEqual(pcs.slice(0, found.length));
      } else {
        expect(found, where).toEqual(pcs);
        expect((await client.evaluate(differences, 'watch', frames.at(-1))).result, where).toBe('0');
      }
      await client.move('stepIn', { granularity: 'instruction' });
    }
    console.log(`${processor.name} ${level}: ${unknown.length} of ${expected.length} stacks are unknown`);
    expect(unknown.length / expected.length, unknown.join('\n')).toBeLessThanOrEqual(0.01);
    expect(await client.problems()).toEqual([]);
  },
);
