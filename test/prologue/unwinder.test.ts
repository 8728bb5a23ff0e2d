import { describe, expect, test } from 'vitest';
import { NO_BUILTINS } from '../support/builtins';
import { Client } from '../support/client';
import { buildToy, compile, fixture, hookModule, lineOf, scratch, write } from '../support/files';
import { descendants } from '../support/processes';
import { AARCH64, aarch64, X86_64 } from '../support/processors';
import { showUnwinders, stubUnwinder } from '../support/stub';

const UNKNOWN = expect.stringMatching(/^Stack ends: the caller of the code at 0x\w+ is unknown: /);
const stubProgram = compile('through-stub.c');
const inLeaf = (config: object) => Client.stoppedAt({ program: stubProgram, ...config }, { functions: ['leaf'] });
const address = (value: string) => `0x${BigInt(value).toString(16)}`;

describe.each([X86_64, aarch64('max')])('$name', (processor) => {
  const program = processor.compile('odd-frames.c');
  const stoppedIn = async (args: string[], config: object = {}) =>
    Client.stoppedAt({ ...(await processor.launch(program, args)), ...config }, { functions: ['leaf'] });

  test.each(['scrambles', 'swaps_return', 'never_returns'])('a frame that %s ends the stack', async (shape) => {
    const client = await stoppedIn([shape]);
    expect(await client.names()).toEqual(['leaf', '??', UNKNOWN]);
    await client.move('stepOut');
    expect(await client.move('next')).toMatchObject({ reason: 'step' });
    expect(await client.problems()).toEqual([]);
  });

  test('prologueObjfiles extends it to a named file, whose symbols give the starts', async () => {
    const config = { prologueObjfiles: [program], frameFilters: [showUnwinders()] };
    const namesIn = async (shape: string) => (await stoppedIn([shape, 'in place'], config)).names();
    expect(await namesIn('never_returns')).toEqual(['by prologue', 'by prologue', 'by prologue']);
    expect(await namesIn('scrambles')).toEqual(['by prologue', 'by prologue', UNKNOWN]);
  });
});

// Not with SVE, whose signal frames gdb 13 cannot read.
describe.each([X86_64, AARCH64])('$name', (processor) => {
  test('a generated signal handler leads to the code that was interrupted', async () => {
    const launch = await processor.launch(processor.compile('odd-frames.c'), ['signal']);
    const config = { ...launch, setupCommands: ['handle SIGUSR1 nostop'] };
    const client = await Client.stoppedAt(config, { functions: ['raise'] });
    const copyOfLeaf = address((await client.evaluate('(long)&leaf + displacement')).result);
    await client.request('setInstructionBreakpoints', { breakpoints: [{ instructionReference: copyOfLeaf }] });
    await client.move('continue');
    const names = await client.names();
    expect([...names.slice(0, 3), names.at(-1)]).toEqual(['??', '??', '<signal handler called>', 'main']);
  });
});

test("code in a gap of a file's addresses is generated code, and not that file's", async () => {
  // On AArch64, linkers leave such gaps by default.
  const program = compile('code-in-gap.c', ['-Wl,-z,max-page-size=0x200000']);
  const owner = hookModule(`export default defineFrameFilter({ name: 'owner', *filter(frames, target) {
    for (const frame of frames) yield { ...frame, name: frame.name + (target.moduleAt(frame.pc) ? ' in a file' : '') };
  } });`);
  const namesWith = async (config: object) =>
    (await Client.stoppedAt({ program, ...config }, { functions: ['leaf'] })).names();
  expect(await namesWith({})).toEqual(['leaf', '??', 'main']);
  expect(await namesWith({ frameFilters: [owner] })).toEqual(['leaf in a file', '??', 'main in a file']);
});

test('on AArch64 with SVE and signed return addresses, callers get their registers back', async () => {
  const processor = aarch64('max');
  const program = processor.compile('frame-shapes.c', ['-O2', '-mbranch-protection=standard']);
  const client = await Client.stoppedAt(await processor.launch(program, ['copy']), { functions: ['ready'] });
  await client.move('stepOut');
  await client.type('set $z8.d.u[0] = 0x1234');
  const registers = `output/x {${processor.calleeSaved.slice(3).map((name) => `(long)$${name}`)}}`;
  const before = await client.type(registers);
  // saves_floats makes the seventh to ninth calls, and by the last it keeps its own values in d8 and d9.
  const native = address((await client.evaluate('(long)&native')).result);
  await client.request('setInstructionBreakpoints', { breakpoints: [{ instructionReference: native }] });
  for (let call = 0; call < 9; call++) await client.move('continue');
  const stack = await client.stack();
  expect(stack.map(({ name }) => name)).toEqual(['native', '??', '??', 'main']);
  expect(await client.type(registers)).not.toBe(before);
  expect(await client.type(registers, stack[3])).toBe(before);
  expect(await client.problems()).toEqual([]);
});

test('Step Out and Step Over work through generated frames, and callers keep their variables', async () => {
  const client = await inLeaf({ args: ['2'], setupCommands: ['set disassembly-flavor intel'] });
  await client.breakIn();
  const stack = await client.stack();
  expect(stack.map(({ name }) => name)).toEqual(['leaf', '??', 'descend', '??', 'descend', 'main']);
  expect(await client.locals(stack[5])).toMatchObject({ in_rbx: '1111', in_r12: '2222' });
  for (const caller of stack.slice(1)) {
    await client.move('stepOut');
    expect((await client.top()).instructionPointerReference).toBe(caller.instructionPointerReference);
  }
});

test('Step Over stays in a generated frame whose call comes back to the same code', async () => {
  const client = await Client.stoppedAt({ program: stubProgram, args: ['3'] }, { functions: ['descend'] });
  await client.breakIn();
  while ((await client.top()).name === 'descend') await client.move('stepIn', { granularity: 'instruction' });
  for (let instruction = 0; instruction < 7; instruction++) {
    expect(await client.names()).toEqual(['??', 'descend', 'main']);
    await client.move('next');
  }
  expect(await client.top()).toMatchObject({ name: 'descend', line: lineOf(fixture('through-stub.c'), 'call') });
});

test('code that is rewritten is analysed again', async () => {
  const client = await inLeaf({});
  expect(await client.names()).toEqual(['leaf', '??', 'descend', 'main']);
  await client.type('set var ((unsigned char *)stub_copy)[15] = 0xf4');
  expect(await client.names()).toEqual(['leaf', '??', UNKNOWN]);
  await client.type('set var ((unsigned char *)stub_copy)[15] = 0xc3');
  expect(await client.names()).toEqual(['leaf', '??', 'descend', 'main']);
});

test('in a named file, the cold part of a function is unwound from that function’s start', async () => {
  const program = compile('cold.c', ['-O2', '-g0', '-fno-asynchronous-unwind-tables']);
  const client = await Client.stoppedAt({ program, prologueObjfiles: [program] }, { functions: ['fail'] });
  expect(await client.names()).toEqual(['fail', expect.stringMatching(/^checked.cold/), 'main']);
});

test('the toy JIT needs no hook for its whole stack', async () => {
  const pcsWith = async (config: object) => {
    const client = await Client.stoppedAt({ ...toy, frameFilters: [], ...config }, { functions: ['toy_print'] });
    return (await client.stack()).map(({ name, instructionPointerReference }) => [name, instructionPointerReference]);
  };
  const toy = buildToy();
  const expected = await pcsWith(NO_BUILTINS);
  expect(expected.at(-1)![0]).toBe('main');
  expect(await pcsWith({ unwinders: [] })).toEqual(expected);
});

describe('who comes first', () => {
  test('a user’s hook', async () => {
    const frameFilters = [showUnwinders()];
    expect((await (await inLeaf({ frameFilters })).names())[1]).toBe('by prologue');
    const unwinders = [stubUnwinder('priority: 0')];
    expect((await (await inLeaf({ frameFilters, unwinders })).names())[1]).toBe('by stub');
  });

  test('a user’s gdb Python unwinder', async () => {
    const script = `import types, gdb.unwinder
class Stub(gdb.unwinder.Unwinder):
    def __call__(self, frame):
        pc, sp = frame.read_register("rip"), frame.read_register("rsp")
        if int(pc) != int(gdb.lookup_global_symbol("stub_copy").value()) + 14:
            return None
        info = frame.create_unwind_info(types.SimpleNamespace(sp=sp + 16, pc=pc))
        info.add_saved_register("rip", (sp + 8).cast(pc.type.pointer()).dereference())
        info.add_saved_register("rsp", sp + 16)
        info.add_saved_register("rbp", frame.read_register("rbp"))
        return info
gdb.unwinder.register_unwinder(None, Stub("stub"))`;
    const setupCommands = [`source ${write(`${scratch()}/stub.py`, script)}`];
    const client = await inLeaf({ setupCommands, frameFilters: [showUnwinders()] });
    expect(await client.names()).toEqual(['leaf', '??', 'descend', 'main']);
  });
});

describe('cost', () => {
  test('no process is started for it until a frame lies outside every module', async () => {
    const client = await Client.stoppedAt({ program: stubProgram }, { functions: ['descend', 'leaf'] });
    const helpers = () => descendants(client.adapter.pid!).filter(({ command }) => /host\.js|esbuild/.test(command));
    expect(await client.names()).toEqual(['descend', 'main']);
    await client.locals();
    expect(helpers()).toEqual([]);
    await client.move('continue');
    expect(await client.names()).toEqual(['leaf', '??', 'descend', 'main']);
    expect(helpers()).toMatchObject([{ command: expect.stringContaining('host.js') }]);
  });

  test('once the host runs, native frames are still not sent to it', async () => {
    const client = await inLeaf({});
    await client.stack();
    await client.breakIn();
    await client.move('stepOut');
    await client.move('stepOut');
    const [host] = descendants(client.adapter.pid!).filter(({ command }) => command.includes('host.js'));
    process.kill(host.pid, 'SIGSTOP');
    try {
      await client.move('next');
      expect(await client.names()).toEqual(['descend', 'main']);
    } finally {
      process.kill(host.pid, 'SIGCONT');
    }
  });
});

describe('hook authors', () => {
  test('can unwind from a start that they know', async () => {
    const unwinder = hookModule(`export default defineUnwinder({ name: 'known', takesModule: () => false,
      unwind(frame, target) {
        console.log('asked at level', frame.level);
        const start = target.symbol('never_returns') + target.readI64(target.symbol('displacement'));
        return target.analysis.unwind(frame, start);
      } });`);
    const config = { program: compile('odd-frames.c'), args: ['never_returns'], unwinders: [unwinder] };
    const client = await Client.stoppedAt(config, { functions: ['leaf'] });
    expect(await client.names()).toEqual(['leaf', '??', 'main']);
    expect(await client.problems()).toEqual([]);
    expect(new Set(client.output().match(/asked at level \d+/g))).toEqual(new Set(['asked at level 1']));
  });

  test('can ask about prologues and epilogues, and end a stack in their own words', async () => {
    const unwinder = hookModule(`export default defineUnwinder({ name: 'asks', takesModule: () => false,
      unwind(frame, { analysis, readPointer, symbol }) {
        const start = readPointer(symbol('stub_copy'));
        const where = (test) => [0n, 1n, 12n, 14n, 15n].filter((offset) => test(start + offset)).join();
        return { end: [
          where((pc) => analysis.isInPrologue(pc)), where((pc) => analysis.isInPrologue(pc, start)),
          where((pc) => analysis.isFrameDestroyed(pc)), where((pc) => analysis.isFrameDestroyed(pc, start)),
        ].join(' ') };
      } });`);
    expect(await (await inLeaf({ unwinders: [unwinder] })).names()).toEqual(['leaf', '??', 'Stack ends: 0 0 15 15']);
  });
});
