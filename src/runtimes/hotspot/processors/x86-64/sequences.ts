/**
 * The instruction sequences in which HotSpot on x86-64 builds, moves or removes a frame. They break C's calling
 * convention, or return to places that no call precedes, so the instruction analysis cannot vouch for them.
 * patterns.ts explains the notation. The first rule that matches counts. One table serves all versions.
 */
import { register, slot, type Way } from '../../stack/ways';
import { WORD } from '../../versions';
import { ENTERING, FP_FRAME, FP_PUSHED, FRAMES, INTERPRETED, ON_TOP, popped } from './frames';
import { rules, someOf, type Rules } from './patterns';

const POP = { rax: '58', rcx: '59', rdx: '5a', rbx: '5b', rbp: '5d', rsi: '5e', rdi: '5f', r13: '415d' };
const PUSH = { rax: '50', rcx: '51', rdx: '52', rbx: '53', rbp: '55', r13: '4155' };
const SP_FROM = { rdx: '488be2', rbx: '488be3', r11: '498be3', r13: '498be5' };
const JUMP_TO = { rcx: 'ffe1', rbx: 'ffe3', r10: '41ffe2' };
const FP_FROM_SP = '488bec';
const R13_FROM_SP = '4c8bec';
const ENTER = `${PUSH.rbp} ${FP_FROM_SP}`;
const LEAVE = 'c9';
const RET = 'c3';
const JUMP = 'e9';
const BRANCH = '0f8.';
const ALIGN_SP = '4883e4f0';
const SUB_SP = '(4883ec #1 | 4881ec #4)';
const SUB_SP_8 = '4883ec08';
const ADD_SP_8 = '4883c408';
const LOAD_R10 = '49ba #8';
const CALL = '(e8 #4 | 41ffd2)';
/** `cmp rsp, [r15 + …]`, which a compiled method does once its frame is gone. */
const RETURN_POLL = '(493ba7 #4 | 493b67 #1)';
/** JDK 11 reads a page instead: `mov r10, [r15 + …]; test [r10], eax`. */
const [LOAD_POLL_PAGE, READ_POLL_PAGE] = ['4d8b97 #4', '418502'];
/** `mov [r15 + …], r10` */
const NOTE_POLL_PC = '4d8997 #4';
/** It follows a call, so that the JVM finds the caller's code quickly. */
const POST_CALL_NOP = '0f1f8400 #4';
/** `mov byte [r15 + …], 0` tells the JVM's sampler that a frame is gone. */
const END_SAMPLING = '41c687 #4 00';
/** `cmp rsp, [r15 + …]; jb; mov qword [r15 + …], 0` notes that a virtual thread has left an interpreted frame. */
const LEFT_INTERPRETER = ['493ba7 #4', '720b', '49c787 #8'];
/** `cmp qword [r15 + 8], 0` */
const TEST_EXCEPTION = '(49817f08 00000000 | 49837f08 00)';
/** `mov rbx, rax`, after the JVM has been asked for an exception's handler. */
const TAKE_HANDLER = '488bd8';

const callerSp = register(FRAMES.registers.callerSp);

const LEFT = `${LEAVE} (${END_SAMPLING})?`;

/** `leave; pop PC; mov rsp, SP` ends every interpreted frame. */
function interpreterExit(pc: keyof typeof POP, sp: keyof typeof SP_FROM): [string, Way][] {
  return [
    [`${LEFT} @ (${END_SAMPLING})? ${POP[pc]} ${SP_FROM[sp]}`, { ...ON_TOP, sp: register(sp) }],
    [`${LEFT} ${POP[pc]} @ ${SP_FROM[sp]}`, popped(pc, register(sp))],
    [`${LEFT} ${POP[pc]} ${SP_FROM[sp]} ${someOf(...LEFT_INTERPRETER)} @`, popped(pc)],
  ];
}

const OSR_EXIT = `${LEFT} ${POP.rcx} ${SP_FROM.rdx} ${ALIGN_SP}`;
/** Up to the load of the exception from the thread. */
const THROW_EXIT = `${LEFT} ${POP.rdx} ${SP_FROM.rbx} (${LEFT_INTERPRETER.join(' ')})? 498b87`;

/** Where the interpreter has removed its frame. */
export const INTERPRETER_EXITS = rules<Way>([
  ...interpreterExit('r13', 'rbx'), // A return
  ...interpreterExit('rdi', 'r11'), // The return of a native method
  ...interpreterExit('rsi', 'rbx'), // A return that a Java debugger forces
  ...interpreterExit('rcx', 'rdx'), // On-stack replacement
  [`${OSR_EXIT} @`, popped('rcx')],
  [`${OSR_EXIT} ${PUSH.rcx} @`, ON_TOP],
  ...interpreterExit('rdx', 'rbx'), // An exception that the method does not catch
  [`${TAKE_HANDLER} @ ${POP.rdx} ${POP.rax}`, { ...ON_TOP, sp: register('sp', 2n * WORD) }],
  [`${TAKE_HANDLER} ${POP.rdx} @ ${POP.rax}`, popped('rdx', register('sp', WORD))],
  [`${TAKE_HANDLER} ${POP.rdx} ${POP.rax} @`, popped('rdx')],
  [`${THROW_EXIT} * ${PUSH.rax} ${PUSH.rdx} * @`, { ...popped('rdx', register('rbx')), pc: slot('rbx', -2n * WORD) }],
  [`${THROW_EXIT} * @`, popped('rdx', register('rbx'))],
]);

/** `pop rax; lea r14, …` makes room for the locals under the return address. */
const MAKE_LOCALS = `${POP.rax} 4c8d74`;
/** `mov [rsp], rsp` or `push -9` fills in the last slot. */
const FRAME_DONE = '(48892424 | 68f7ffffff)';

/** Where the interpreter has not yet built its frame. */
export const INTERPRETER_ENTRY = rules<Way>([
  [`${POP.rax} (${SP_FROM.r13})? @ (${SP_FROM.r13})? ${PUSH.rax} ${JUMP}`, popped('rax', callerSp)], // Stack overflow
  [`@ * ${MAKE_LOCALS}`, ENTERING],
  [`@ * ${PUSH.rax} ${ENTER}`, popped('rax', callerSp)],
  [`@ ${ENTER} ${PUSH.r13}`, ENTERING],
  [`${PUSH.rbp} @ ${FP_FROM_SP} ${PUSH.r13}`, { ...FP_PUSHED, sp: callerSp }],
  [`${ENTER} @ ${PUSH.r13}`, { ...FP_FRAME, sp: callerSp }],
  [`@ * ${FRAME_DONE}`, INTERPRETED],
]);

/** The interpreter does some methods, such as `Math.sin`, without a frame. This is how they return. */
export const INTRINSIC_EXITS = rules<Way>(
  (['rax', 'rcx', 'rdi'] as const).flatMap((pc): [string, Way][] => [
    [`${POP[pc]} @ ${SP_FROM.r13}`, popped(pc, callerSp)],
    [`${POP[pc]} ${SP_FROM.r13} @`, popped(pc)],
  ]),
);

/** `mov r11, rsp` */
const KEEP_SP = '4c8bdc';
/** `mov rax, [rsp]` and `mov [rsp], rax` */
const [LOAD_RETURN, STORE_RETURN] = ['488b0424', '48890424'];

/** `lea r13, [rsp + 8]` */
const KEEP_CALLER_SP = '4c8d6c2408';

/** Between interpreted and compiled code. Elsewhere in an adapter, the return address is on top. */
export const ADAPTERS = rules<Way>([
  [
    `${KEEP_SP} (${POP.rax})? ${SUB_SP}? (${ALIGN_SP})? @ (${ALIGN_SP})? ${PUSH.rax}`,
    popped('rax', register('r11', WORD)),
  ],
  [`${KEEP_SP} ${POP.rax} ${SUB_SP}? @ ${SUB_SP}? ${ALIGN_SP} ${PUSH.rax}`, popped('rax', register('r11', WORD))],
  // The call that points the caller at code which has been compiled meanwhile
  [
    `${R13_FROM_SP} ${LOAD_RETURN} * @ * ${SP_FROM.r13} (${POP.rax} | ${KEEP_CALLER_SP})`,
    { ...ON_TOP, pc: slot('r13'), sp: register('r13', WORD) },
  ],
  [`${POP.rax} @ ${R13_FROM_SP}`, popped('rax')],
  [`${POP.rax} ${R13_FROM_SP} ${SUB_SP}? @ ${SUB_SP}? ${STORE_RETURN}`, popped('rax', callerSp)],
  [`${POP.rax} ${R13_FROM_SP} ${SUB_SP}? ${STORE_RETURN} * @`, ENTERING],
  [`${KEEP_CALLER_SP} ${POP.rax} ${SUB_SP}? @ ${SUB_SP}? ${PUSH.rax}`, popped('rax', callerSp)],
  [`${KEEP_CALLER_SP} * @`, ENTERING],
]);

/** They take their last argument from under the return address. */
export const METHOD_HANDLE_ADAPTERS = rules<Way>([
  [`${POP.rax} @ ${POP.rbx} ${PUSH.rax}`, popped('rax', callerSp)],
  [`${POP.rax} ${POP.rbx} @ ${PUSH.rax}`, popped('rax', callerSp)],
]);

/** The ends of compiled methods, and of the stubs that C2 compiles. */
export const EPILOGUES = rules<Way>([
  [`@ ${POP.rbp} (${RETURN_POLL} | ${RET} | ${POP.rdx} ${JUMP_TO.r10} | ${JUMP_TO.r10})`, FP_PUSHED],
  [`(4883c4 #1 | 4881c4 #4) @ ${POP.rbp} ${JUMP}`, FP_PUSHED],
  [`@ (${RETURN_POLL} | ${RET})`, ON_TOP],
  [`${RETURN_POLL} @ ${BRANCH}`, ON_TOP],
  [`@ ${POP.rbp} ${LOAD_POLL_PAGE} ${READ_POLL_PAGE} ${RET}`, FP_PUSHED],
  [`@ (${LOAD_POLL_PAGE})? ${READ_POLL_PAGE} ${RET}`, ON_TOP],
  [`${POP.rbp} @ (${POP.rdx})? ${JUMP_TO.r10}`, ON_TOP],
  [`${POP.rbp} ${POP.rdx} @ ${JUMP_TO.r10}`, popped('rdx')],
]);

/** `cmp dword [r15 + …], …` */
const TEST_ENTRY_BARRIER = '41817f #5';
export const ENTRY_BARRIER = rules<'testing' | 'passed'>([
  [`${TEST_ENTRY_BARRIER} (7405 e8 #4 | 0f85 #4) @`, 'passed'],
  [`@ ${TEST_ENTRY_BARRIER} (7405 | 0f85)`, 'testing'],
  [`${TEST_ENTRY_BARRIER} (7405)? @`, 'testing'],
]);
/** A call and a jump back. The result is the distance to that jump. */
export const ENTRY_BARRIER_STUB = rules([
  [`@ e8 #4 ${JUMP}`, 5n],
  [`e8 #4 @ ${JUMP}`, 0n],
]);

/** Where a return poll leads: it notes its own address in a field of the thread, whose offset is the argument. */
export function returnPollStub(field: string): Rules<Way> {
  return rules([[`@ (${LOAD_R10} | 4c8d15 #4)? 4d8997 ${field} ${JUMP}`, ON_TOP]]);
}

/** `test byte [r15 + …], 1; je`, and the way to the safepoint */
const WRAPPER_POLL = ['41f647 #1 01', '74 #1', LOAD_R10, NOTE_POLL_PC, `${JUMP} #4`];

/** Code that has a frame pointer: the wrappers of native methods, and the stubs that call the JVM. */
export const FP_EDGES = rules<Way | null>([
  [`@ (${ENTER} | ${RET})`, ON_TOP],
  [`${PUSH.rbp} @ ${FP_FROM_SP}`, FP_PUSHED],
  [`${LEAVE} @ (${TEST_EXCEPTION} | ${POP.rcx} ${JUMP_TO.rcx} | ${ADD_SP_8} ${JUMP})`, ON_TOP],
  [`${LEAVE} ${TEST_EXCEPTION} @`, ON_TOP],
  [`${LEAVE} @ ${WRAPPER_POLL[0]}`, ON_TOP],
  [`${LEAVE} ${WRAPPER_POLL[0]} ${someOf(...WRAPPER_POLL.slice(1), TEST_EXCEPTION)} @`, ON_TOP],
  [`${LEAVE} ${POP.rcx} @ ${JUMP_TO.rcx}`, popped('rcx')],
  [`${LEAVE} ${ADD_SP_8} @ ${JUMP}`, null],
  // After `popf`, and perhaps two moves that hand on an exception
  [`9d ${POP.rbp} (49c787 #8 (498b4708)?)? @`, ON_TOP],
]);

export const AFTER_ENTER = rules([[`${ENTER} * @`, true]]);

/** A signal handler sends a polling loop to this blob. It has no return address until it has stored the poll's. */
const STORE_POLL_PC = '48895d08';
const pollPc: Way['pc'] = (frame) => frame.vm.pointer(frame.thread, 'JavaThread::_saved_exception_pc');
export const SAFEPOINT_ENTRY = rules<Way>([
  [`^ @ ${PUSH.rbx} ${ENTER}`, { ...ON_TOP, pc: pollPc, sp: register('sp') }],
  [`^ ${PUSH.rbx} @`, { ...ON_TOP, pc: pollPc }],
  [`^ ${PUSH.rbx} ${PUSH.rbp} @`, { ...FP_PUSHED, pc: pollPc }],
  [`^ ${PUSH.rbx} ${ENTER} * @ * ${STORE_POLL_PC} 498bff`, { ...FP_FRAME, pc: pollPc }],
]);

/** C2's way to a handler, which gets the pc of the throw in a register. */
export const EXCEPTION_BLOB = rules<Way>([
  ['^ @', popped('rdx')],
  [`@ ${ADD_SP_8} ${POP.rdx}`, FP_PUSHED],
  [`${ADD_SP_8} @ ${POP.rdx}`, ON_TOP],
  [`${ADD_SP_8} ${POP.rdx} * @`, popped('rdx')],
]);

/** The stubs that pass an exception on to a caller. Elsewhere in them, the return address is on top. */
export const EXCEPTION_FORWARDING = rules<Way>([
  [`${SUB_SP_8} (${LOAD_R10})? ${CALL}? @`, { ...FP_PUSHED, fp: register('fp') }],
  [`${TAKE_HANDLER} (498bc6)? ${POP.rdx} * @`, popped('rdx')],
]);

/** Once deoptimization has pushed the interpreted frames, with `push [rcx]` for each return address. */
export const FRAMES_REPLACED = rules([[`ff31 ${ENTER} * @`, true]]);

export const AFTER_CALL = rules([[`(e8 #4 | ffd. | ff53 #1) @`, true]]);

/** How many words the code is about to pop, perhaps after a call. */
const POP_ANY = '((41)? 5[89a-f] | (48)? 8f (0424 | 4424 #1 | 8424 #4))';
export const WORDS_PUSHED = rules([
  [`@ ${CALL}? (${POST_CALL_NOP})? ${POP_ANY}{2}`, 2n],
  [`@ ${CALL}? (${POST_CALL_NOP})? (${POP_ANY} | ${ADD_SP_8})`, 1n],
]);
