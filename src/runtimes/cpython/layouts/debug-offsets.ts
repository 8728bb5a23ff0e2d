/** Reads `_Py_DebugOffsets`, the table of its own layout with which `_PyRuntime` begins from 3.13 on. */
import { defineStruct, ensure, type Target } from '../../../api';
import { element } from '../../arrays';
import { asyncioLayout, type AsyncioVersion, type TaskLists } from './asyncio';
import type { EntryFrameLayout } from './layout';
import { gilLayout } from './locks';
import { objectLayout } from './objects';

const HEAD = defineStruct({ cookie: 'u64', version: 'u64', isFreeThreaded: 'u64' });
const COOKIE = Buffer.from('xdebugpy').readBigUInt64LE();
const MAX_OFFSET = 1n << 24n;

/** The table's entries have no names, and move with each minor version. These are their positions, in words. */
export interface TablePositions {
  firstInterpreter: number;
  nextInterpreter: number;
  firstThread: number;
  modules: number;
  /** The first of those in `GIL`. */
  gil: number;
  nextThread: number;
  currentFrame: number;
  osId: number;
  dataStackChunk: number;
  /** Of the size with which each of these groups begins. The order within them is the same in every version. */
  groups: Record<'thread' | 'frame' | 'code' | 'object' | 'tuple' | 'str', number>;
  /** Only where the table has it. */
  sharedKeys?: number;
}

const FRAME = { previous: 1, code: 2, instruction: 3, slots: 4, owner: 5, bytecodeIndex: 7 };
const CODE = {
  ...{ file: 1, name: 2, locations: 4, firstLine: 5, argumentCount: 6, slotNames: 7, slotKinds: 8 },
  ...{ instructions: 9, bytecodeCopies: 10 },
};
/** All are offsets in the interpreter. */
const GIL = { pointer: 0, own: 1, ownHolder: 4 };
const TUPLE = { items: 1 };
const STR = { state: 1, length: 2, asciiSize: 3 };

/** What the table does not tell. */
export interface TableVersion extends Pick<EntryFrameLayout, 'generatorState' | 'referenceTags' | 'lockWait'> {
  positions: TablePositions;
  asyncio: AsyncioVersion;
  /** The offsets in a thread state are from the end of its public part, whose size the table has. */
  taskLists?: { runningTask: number; inThread: number; inInterpreter: number };
  /** What only a free-threaded build of this version has. */
  freeThreaded: {
    hasThreadBytecode: boolean;
    strState?: EntryFrameLayout['strState'];
    taskSize?: number;
    tasksInInterpreter?: number;
  };
}

/** `undefined` if the table is not there. A field that the table leaves out is found from a neighbour that it has. */
export function layoutFromTable(target: Target, runtime: bigint, version: TableVersion): EntryFrameLayout | undefined {
  const head = HEAD.at(target, runtime);
  if (head.cookie !== COOKIE) return undefined;
  const freeThreaded = head.isFreeThreaded ? version.freeThreaded : undefined;
  const { positions, generatorState, referenceTags, lockWait, asyncio } = version;
  const entry = (position: number): number => {
    const offset = target.readU64(element(runtime, position));
    ensure(offset < MAX_OFFSET);
    return Number(offset);
  };
  const frame = (name: keyof typeof FRAME): number => entry(positions.groups.frame + FRAME[name]);
  const code = (name: keyof typeof CODE): number => entry(positions.groups.code + CODE[name]);
  const str = (name: keyof typeof STR): number => entry(positions.groups.str + STR[name]);
  const gil = (name: keyof typeof GIL): number => entry(positions.gil + GIL[name]);
  const header = entry(positions.groups.object);
  const objects = objectLayout(header);

  return {
    ...objects,
    kind: 'entry frames',
    runtime: defineStruct({ firstInterpreter: ['pointer', entry(positions.firstInterpreter)] }),
    interpreter: defineStruct({
      next: ['pointer', entry(positions.nextInterpreter)],
      firstThread: ['pointer', entry(positions.firstThread)],
      modules: ['pointer', entry(positions.modules)],
    }),
    gil: gilLayout('by interpreter', gil('pointer'), gil('ownHolder') - gil('own')),
    lockWait,
    thread: defineStruct({
      next: ['pointer', entry(positions.nextThread)],
      currentFrame: ['pointer', entry(positions.currentFrame)],
      pthread: ['pointer', entry(positions.osId) - 8],
      osId: ['u64', entry(positions.osId)],
      dataStackTop: ['pointer', entry(positions.dataStackChunk) + 8],
      dataStackLimit: ['pointer', entry(positions.dataStackChunk) + 16],
    }),
    frame: defineStruct({
      generatorState: ['u8', -5],
      code: ['pointer', frame('code')],
      previous: ['pointer', frame('previous')],
      globals: ['pointer', frame('previous') + 16],
      namespace: ['pointer', frame('previous') + 32],
      instruction: ['pointer', frame('instruction')],
      owner: ['u8', frame('owner')],
      slots: ['inline', frame('slots')],
    }),
    frameOwner: { generator: 1, entry: 3 },
    generatorState,
    referenceTags,
    initialIndex: 0,
    code: defineStruct({
      flags: ['i32', code('argumentCount') - 4],
      stackSize: ['i32', code('firstLine') - 4],
      firstLine: ['i32', code('firstLine')],
      slotNames: ['pointer', code('slotNames')],
      slotKinds: ['pointer', code('slotKinds')],
      file: ['pointer', code('file')],
      name: ['pointer', code('name')],
      qualifiedName: ['pointer', code('name') + 8],
      locations: ['pointer', code('locations')],
      firstTraceable: ['i32', code(freeThreaded?.hasThreadBytecode ? 'bytecodeCopies' : 'instructions') - 16],
      instructions: ['inline', code('instructions')],
    }),
    codeTraces: defineStruct({ executors: ['pointer', code('locations') + 16] }),
    codeSize: code('instructions'),
    threadBytecode: freeThreaded?.hasThreadBytecode
      ? {
          frame: defineStruct({ index: ['i32', frame('bytecodeIndex')] }),
          code: defineStruct({ copies: ['pointer', code('bytecodeCopies')] }),
          copies: defineStruct({ count: 'i64', first: 'inline' }),
        }
      : undefined,
    asyncio: asyncioLayout(
      header,
      { ...asyncio, task: { ...asyncio.task, size: freeThreaded?.taskSize ?? asyncio.task.size } },
      taskListsOf(version, entry(positions.groups.thread), freeThreaded),
    ),

    type: positions.sharedKeys
      ? defineStruct({ ...objects.type.fields, sharedKeys: ['pointer', entry(positions.sharedKeys)] })
      : objects.type,
    managedDict: { kind: 'inline', dict: freeThreaded ? -8n : -24n },
    dictValues: defineStruct({ capacity: ['u8', 0], isValid: ['u8', 3], values: ['inline', 8] }),
    tuple: defineStruct({ items: ['inline', entry(positions.groups.tuple + TUPLE.items)] }),
    str: defineStruct({
      length: ['i64', str('length')],
      hash: ['u64', str('length') + 8],
      state: ['u32', str('state')],
      asciiData: ['inline', str('asciiSize')],
      compactData: ['inline', str('asciiSize') + 16],
      dataPointer: ['pointer', str('asciiSize') + 16],
    }),
    strState: freeThreaded?.strState ?? objects.strState,
  };
}

function taskListsOf(
  { taskLists }: TableVersion,
  threadSize: number,
  freeThreaded: TableVersion['freeThreaded'] | undefined,
): TaskLists | undefined {
  if (!taskLists) return undefined;
  const inInterpreter = freeThreaded ? freeThreaded.tasksInInterpreter : taskLists.inInterpreter;
  return {
    thread: defineStruct({
      runningTask: ['pointer', threadSize + taskLists.runningTask],
      tasks: ['inline', threadSize + taskLists.inThread],
    }),
    interpreter: inInterpreter === undefined ? undefined : defineStruct({ tasks: ['inline', inInterpreter] }),
  };
}
