/** The machine code of the agent's page. It does what x86-64/agent-code.ts does, which explains each part. */
import { AGENT_NAME, CODE, DATA, MAGIC, MAX_OPCODES, MAX_PROTOTYPES, PAGE_SIZE, type DataPart } from '../../agent-page';
import { SP } from '../../../aarch64';
import type { AgentCode, AgentLinks } from '../processor';
import * as a from './assembler';
import type { Line } from './assembler';

const REGISTRY = -10_000;
/** What the VM holds at a handler. The instruction has been fetched, and its operands A and D taken out of it. */
const [INSTRUCTION, BASE, PC, GLOBAL, STATE, OPERAND_A, OPERAND_D] = [16, 19, 21, 22, 23, 27, 28];
/** These are free there. */
const [X0, X1, X2, X3, X8, X9, X10, X11] = [0, 1, 2, 3, 8, 9, 10, 11];
/** A C function keeps a pointer here across its calls. */
const KEPT = 19;
/** A function's landing pad accepts a jump only through this register or x17. */
const CALLEE = 16;
const D0 = 0;

const CALLED = [
  'lua_sethook',
  'luaL_loadbuffer',
  'lua_pushcclosure',
  'lua_pcall',
  'lua_getfield',
  'luaL_error',
] as const;

export function agentCode(links: AgentLinks): AgentCode {
  const labels: Record<string, number> = { ...DATA };
  const stubs = Array.from({ length: MAX_OPCODES }, (_, opcode): [number, Line[]] => {
    labels[`original${opcode}`] = DATA.originals + 8 * opcode;
    return [CODE.stubs + opcode * CODE.stubSize, stub(opcode)];
  });
  const sections: [number, Line[]][] = [
    [0, [a.text(MAGIC)]],
    [CODE.functions, [...accessors(links), ...survey(links), ...hook(), ...guarded(links)]],
    [CODE.dispatch, [...constants(links), ...test(links), ...callAgent(links), ...texts()]],
    ...stubs,
  ];
  return { bytes: a.assemble(PAGE_SIZE, sections, labels), offsets: labels };
}

function constants({ functions, hooks, dispatch }: AgentLinks): Line[] {
  const pointers = [
    ...CALLED.map((name) => [name, functions[name]] as const),
    ['dispatcher', hooks.dispatcher] as const,
  ];
  return [...pointers, ['vm', dispatch] as const].flatMap(([name, value]): Line[] => [`${name}:`, a.pointer(value)]);
}

const texts = (): Line[] => ['name:', a.text(AGENT_NAME), 'tooLong:', a.text('it ran too long, and was broken off')];

const call = (name: (typeof CALLED)[number] | 'dispatcher'): Line[] => [a.loadLabel(CALLEE, name), a.callAt(CALLEE)];
const compareWithData = (register: number, part: DataPart): Line[] => [
  a.loadLabel(X10, part),
  a.compare(register, X10),
];
/** From the start of the data. */
const offsetOf = (part: DataPart): number => DATA[part] - DATA.global;

function stub(opcode: number): Line[] {
  return [
    a.loadLabel(X8, `original${opcode}`),
    a.addressOf(X10, 'filter'),
    a.extractBits(X11, PC, 0, 16),
    a.loadByteElement(X10, X10, X11),
    a.branchUnlessZero(X10, 'test'),
    a.jumpTo(X8),
  ];
}

/** Leaves the depth in x1, whether the instruction is watched in x2, and the stack pointer in x3. */
function test({ target, layout, hooks }: AgentLinks): Line[] {
  const { active, vmEvent } = layout.hookFlag;
  return [
    'test:',
    a.loadByte(X10, GLOBAL, hooks.mask),
    a.constant(X11, active | vmEvent),
    a.testBits(X10, X11),
    a.branchIf('ne', 'pass'),
    a.load(X1, STATE, layout.state.offsetOf(target, 'stack')),
    a.subtract(X1, BASE, X1),
    a.compareWith(X1, layout.stack.maxHookDepth),
    a.branchIf('hi', 'pass'),
    a.constant(X2, 1),
    a.add(X3, SP, 0),
    a.loadLabel(X10, 'wantsCall'),
    a.branchUnlessZero(X10, 'callAgent'),
    ...compareWithData(STATE, 'stepState'),
    a.branchIf('ne', 'testSp'),
    ...compareWithData(X1, 'skipDepth'),
    a.branchIf('ne', 'testDepth'),
    ...compareWithData(PC, 'skipStart'),
    a.branchIf('ls', 'testDepth'),
    ...compareWithData(PC, 'skipEnd'),
    a.branchIf('ls', 'testSites'),
    'testDepth:',
    ...compareWithData(X1, 'stepDepth'),
    a.branchIf('ls', 'callAgent'),
    'testSp:',
    ...compareWithData(X3, 'stepSp'),
    a.branchIf('hi', 'callAgent'),
    'testSites:',
    a.constant(X2, 0),
    a.addressOf(X10, 'sites'),
    'nextSite:',
    a.loadAndAdvance(X11, X10, 8),
    a.compare(X11, PC),
    a.branchIf('eq', 'callAgent'),
    a.branchUnlessZero(X11, 'nextSite'),
    'pass:',
    a.jumpTo(X8),
  ];
}

function callAgent({ target, layout, hooks }: AgentLinks): Line[] {
  const base = layout.state.offsetOf(target, 'base');
  // It survives the calls, and gets its operand again at the end.
  const data = OPERAND_A;
  const note = (part: DataPart, register: number): Line => a.store(register, data, offsetOf(part));
  return [
    'callAgent:',
    a.addressOf(data, 'global'),
    note('wantsCall', a.ZERO),
    note('isWatched', X2),
    note('state', STATE),
    note('depth', X1),
    note('pc', PC),
    note('sp', X3),
    a.store(BASE, STATE, base),
    a.load(X10, GLOBAL, hooks.function),
    note('savedHook', X10),
    a.loadByte(X10, GLOBAL, hooks.mask),
    note('savedMask', X10),
    a.load(X10, GLOBAL, hooks.count),
    note('savedCounts', X10),
    a.move(X0, STATE),
    a.addressOf(X1, 'hook'),
    a.constant(X2, layout.hookFlag.count),
    a.constant(X3, 0),
    ...call('lua_sethook'),
    a.move(X0, STATE),
    a.move(X1, PC),
    ...call('dispatcher'),
    a.move(X0, STATE),
    a.loadLabel(X1, 'savedHook'),
    a.loadLabel(X2, 'savedMask'),
    a.loadWord(X3, data, offsetOf('savedCounts') + 4),
    ...call('lua_sethook'),
    a.loadLabel(X10, 'savedCounts'),
    a.storeWord(X10, GLOBAL, hooks.count),
    a.load(BASE, STATE, base),
    // A flush of the traces may have changed the instruction.
    a.loadWordBelow(INSTRUCTION, PC, -4),
    a.extractBits(X10, INSTRUCTION, 0, 8),
    a.extractBits(OPERAND_A, INSTRUCTION, 8, 8),
    a.extractBits(OPERAND_D, INSTRUCTION, 16, 16),
    a.addressOf(X8, 'originals'),
    a.loadElement(X8, X8, X10),
    a.jumpTo(X8),
  ];
}

function hook(): Line[] {
  const withState = (name: Parameters<typeof call>[0]): Line[] => [a.move(X0, KEPT), ...call(name)];
  const protectedCall = (count: number): Line[] => [
    a.constant(X1, count),
    a.constant(X2, 0),
    a.constant(X3, 0),
    ...withState('lua_pcall'),
  ];
  return [
    'hook:',
    a.PUSH_X19_AND_LINK,
    a.move(KEPT, X0),
    a.addressOf(X9, 'isLoaded'),
    a.load(X10, X9),
    a.branchUnlessZero(X10, 'loaded'),
    a.constant(X10, 1),
    a.store(X10, X9),
    a.addressOf(X1, 'source'),
    a.loadLabel(X2, 'sourceLength'),
    a.addressOf(X3, 'name'),
    ...call('luaL_loadbuffer'),
    a.addressOf(X1, 'invoke'),
    a.constant(X2, 0),
    ...withState('lua_pushcclosure'),
    ...protectedCall(1),
    'loaded:',
    a.constant(X1, REGISTRY),
    a.addressOf(X2, 'name'),
    ...withState('lua_getfield'),
    ...protectedCall(0),
    a.POP_X19_AND_LINK,
    a.RETURN,
  ];
}

function guarded({ layout, hooks }: AgentLinks): Line[] {
  const { active, vmEvent } = layout.hookFlag;
  return [
    'guarded:',
    a.PUSH_X19_AND_LINK,
    a.loadLabel(KEPT, 'vm'),
    a.addressOf(X10, 'breakOff'),
    a.store(X10, KEPT, hooks.function),
    a.storeWord(X1, KEPT, hooks.count),
    a.constant(X1, 1),
    a.storeWord(X1, KEPT, hooks.count + 4n),
    a.loadByte(X10, KEPT, hooks.mask),
    a.constant(X11, active | vmEvent),
    a.xor(X10, X10, X11),
    a.storeByte(X10, KEPT, hooks.mask),
    a.constant(X2, 1),
    a.constant(X3, 0),
    ...call('lua_pcall'),
    a.loadByte(X10, KEPT, hooks.mask),
    a.constant(X11, active),
    a.or(X10, X10, X11),
    a.constant(X11, vmEvent),
    a.andNot(X10, X10, X11),
    a.storeByte(X10, KEPT, hooks.mask),
    a.extractBits(X0, X0, 0, 32),
    a.POP_X19_AND_LINK,
    a.RETURN,
    'breakOff:',
    a.addressOf(X1, 'tooLong'),
    a.loadLabel(CALLEE, 'luaL_error'),
    a.jumpTo(CALLEE),
  ];
}

function accessors({ target, layout }: AgentLinks): Line[] {
  const [base, top] = [layout.state.offsetOf(target, 'base'), layout.state.offsetOf(target, 'top')];
  return [
    'invoke:',
    a.PUSH_X19_AND_LINK,
    a.move(KEPT, X0),
    a.load(X9, X0, base),
    a.add(X10, X9, 4 * 8),
    // Each number enters at x3, and pushes the earlier ones on.
    'nextNumber:',
    a.move(CALLEE, X1),
    a.move(X1, X2),
    a.move(X2, X3),
    // Here LuaJIT also has 32-bit integers, whose tag makes them a NaN.
    a.loadSignedWord(X3, X9),
    a.loadDoubleAndAdvance(D0, X9, 8),
    a.compareDoubles(D0, D0),
    a.branchIf('vs', 'converted'),
    a.toInteger(X3, D0),
    'converted:',
    a.compare(X9, X10),
    a.branchIf('ne', 'nextNumber'),
    a.callAt(CALLEE),
    a.toDouble(D0, X0),
    a.load(X9, KEPT, base),
    a.storeDouble(D0, X9),
    a.load(X0, KEPT, top),
    a.subtract(X0, X0, X9),
    a.extractBits(X0, X0, 3, 32),
    a.POP_X19_AND_LINK,
    a.RETURN,
    'read:',
    a.load(X0, X1),
    a.RETURN,
    'readByte:',
    a.loadByte(X0, X1),
    a.RETURN,
    'write:',
    a.store(X2, X1),
    a.RETURN,
    'systemCall:',
    a.load(X8, X1),
    a.load(X0, X1, 8),
    a.load(X2, X1, 24),
    a.load(X1, X1, 16),
    a.SYSTEM_CALL,
    a.RETURN,
    'readValue:',
    a.load(X9, X0, top),
    a.load(X10, X1),
    a.storeAndAdvance(X10, X9, 8),
    a.store(X9, X0, top),
    a.RETURN,
    'writeValue:',
    a.load(X9, X0, top),
    a.loadBelow(X10, X9, -8),
    a.store(X10, X1),
    a.RETURN,
  ];
}

/** x0 is the object, x1 the mark of the dead, x2 the count, x3 the next entry of the list, and x9 the data. */
function survey({ target, layout }: AgentLinks): Line[] {
  const { global, object, prototype, type, whiteBits } = layout;
  const list = offsetOf('prototypes');
  return [
    'survey:',
    a.addressOf(X9, 'global'),
    a.load(X0, X9),
    a.loadByte(X10, X0, global.offsetOf(target, 'currentWhite')),
    a.constant(X1, whiteBits),
    a.andNot(X1, X1, X10),
    a.add(X0, X0, global.offsetOf(target, 'objects')),
    a.addPages(X3, X9, list - (list % 4096)),
    a.add(X3, X3, list % 4096),
    a.constant(X2, 0),
    'nextObject:',
    a.load(X0, X0),
    a.branchIfZero(X0, 'surveyed'),
    a.loadByte(X10, X0, object.offsetOf(target, 'type')),
    a.compareWith(X10, type.prototype),
    a.branchIf('ne', 'nextObject'),
    a.loadByte(X10, X0, object.offsetOf(target, 'marks')),
    a.testBits(X10, X1),
    a.branchIf('ne', 'nextObject'),
    a.storeAndAdvance(X0, X3, 8),
    a.load(X10, X0, prototype.offsetOf(target, 'chunkName')),
    a.storeAndAdvance(X10, X3, 8),
    a.add(X2, X2, 1),
    a.compareWith(X2, MAX_PROTOTYPES),
    a.branchIf('lo', 'nextObject'),
    'surveyed:',
    a.store(X2, X9, offsetOf('prototypeCount')),
    a.RETURN,
  ];
}
