/** What HotSpot 17 on x86-64 does not say about itself. Offsets are in bytes. */

export const WORD = 8n;

/** From the frame pointer of an interpreted frame. */
export const INTERPRETER_FRAME = { callerSp: -8n, method: -24n, locals: -56n, bytecode: -64n };

/** From the frame pointer of the call stub, through which C++ calls Java. */
export const ENTRY_FRAME = {
  callWrapper: -48n,
  savedRegisters: { rbx: -56n, r12: -64n, r13: -72n, r14: -80n, r15: -88n },
};

/** The C++ class `frame`. Its `sp` is the one from before a callee extended the frame. */
export const FRAME_OBJECT = { pc: 8n, fp: 32n, sp: 40n };

/** The list that names the routines in a blob of stubs. Its symbol is absent from a stripped JVM. */
export const STUB_DESCRIPTOR = { list: 'StubCodeDesc::_list', next: 0n, name: 16n, start: 24n, end: 32n };

/** What generated code keeps in registers. `method` and `callerSp` hold only on the way into a method. */
export const REGISTER = { thread: 'r15', bytecode: 'r13', method: 'rbx', callerSp: 'r13' };

/** From the class file format. */
export const ACCESS = { static: 0x8, native: 0x100 };
export const UTF8_TAG = 1;
