import { expect, test } from 'vitest';
import { Client } from '../test/support/client';
import { compile, hookModule, lineOf, scratch, write } from '../test/support/files';
import { program, rawGdb, source } from './debuggers';
import { interleave, milliseconds } from './measure';

const FRAMES = 10_000;

// f(depth, bottom) { push rbp; mov rbp, rsp; if (--depth) f(depth, bottom); else bottom(); pop rbp; ret }
const deep = compile(
  write(
    `${scratch()}/deep.c`,
    `#include <string.h>
     #include <sys/mman.h>
     unsigned char *code;
     void bottom(void) {}
     int main(void) {
       code = mmap(0, 4096, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
       memcpy(code, "\\x55\\x48\\x89\\xe5\\xff\\xcf\\x74\\x07\\xe8\\xf3\\xff\\xff\\xff\\x5d\\xc3\\xff\\xd6\\x5d\\xc3", 19);
       for (;;) ((void (*)(int, void *))code)(${FRAMES}, bottom);
     }`,
  ),
);

const IN_TYPESCRIPT = `export default defineUnwinder({
  name: 'rbp',
  unwind(frame, target) {
    const start = target.cached('code', () => target.readPointer(target.symbol('code')));
    if (frame.pc < start || frame.pc >= start + 19n) return undefined;
    const rbp = frame.register('rbp');
    const registers = { pc: target.readPointer(rbp + 8n), sp: rbp + 16n, rbp: target.readPointer(rbp) };
    return { id: { sp: rbp + 16n, pc: start }, registers };
  },
});`;

// Like ours, it carries the callee-saved registers through, without which the callers' variables are lost.
const IN_PYTHON = `import gdb.unwinder
class Id:
    def __init__(self, sp, pc):
        self.sp, self.pc = sp, pc
class Rbp(gdb.unwinder.Unwinder):
    def __call__(self, frame):
        if not 0 <= int(frame.read_register("rip")) - start_address < 19:
            return None
        rbp = frame.read_register("rbp")
        slots = rbp.cast(slot_type)
        info = frame.create_unwind_info(Id(rbp + 16, start))
        info.add_saved_register("rip", slots[1])
        info.add_saved_register("rsp", rbp + 16)
        info.add_saved_register("rbp", slots[0])
        for name in ("rbx", "r12", "r13", "r14", "r15"):
            info.add_saved_register(name, frame.read_register(name))
        return info
start = gdb.parse_and_eval("code")
start_address = int(start)
slot_type = gdb.lookup_type("void").pointer().pointer()
gdb.unwinder.register_unwinder(None, Rbp("rbp"))
`;

test('an unwinder', async () => {
  const gdb = rawGdb();
  for (const command of [`file ${deep}`, 'break bottom']) await gdb.send(command);
  await gdb.resume('-exec-run');
  await gdb.send(`source ${write(`${scratch()}/rbp.py`, IN_PYTHON)}`);
  const client = await Client.stoppedAt(
    { program: deep, unwinders: [hookModule(IN_TYPESCRIPT)] },
    { functions: ['bottom'] },
  );
  const depthBy = (ask: () => Promise<string>) =>
    milliseconds(async () => expect(await ask()).toContain(String(FRAMES + 2)));
  await interleave('Unwinding 10,000 frames', 11, {
    "in gdb's Python": () => gdb.resume('-exec-continue').then(() => depthBy(() => gdb.send('-stack-info-depth'))),
    'in TypeScript': () => client.move('continue').then(() => depthBy(() => client.type('-exec -stack-info-depth'))),
  });
  await gdb.close();
});

test('a conditional breakpoint', async () => {
  const [line, condition] = [lineOf(source, 'loop'), 'round % 10000 == 0'];
  const gdb = rawGdb();
  for (const command of [`file ${program}`, 'set args 5', `break ${source}:${line} if ${condition}`])
    await gdb.send(command);
  await gdb.resume('-exec-run');
  const client = new Client();
  await client.launch({ program, args: ['5'] });
  await client.setBreakpoints(source, [{ line, condition }]);
  await client.request('configurationDone');
  await client.stopped();
  await interleave('A conditional breakpoint, passed 10,000 times', 9, {
    'plain gdb': () => milliseconds(() => gdb.resume('-exec-continue')),
    Framewright: () => milliseconds(() => client.move('continue')),
  });
  await gdb.close();
});
