/** The agent's page and data for one VM, and the entries of that VM's dispatch table which lead there. */
import { readFileSync } from 'node:fs';
import { attempt } from '../../../api';
import { element } from '../../arrays';
import { mapAgentMemory } from '../../lua-common/agent-memory';
import { AGENT_NAME, agentPageAt, CODE, DATA, DATA_SIZES, MAPPING_SIZE, PAGE_SIZE, type DataPart } from '../agent-page';
import { AGENT_EXPORTS, holds, type AgentCode } from '../processors/processor';
import { readWords, writeWords, type Debuggee } from './debuggee';

const NEVER = (1n << 64n) - 1n;

/** Which instructions call the agent for a step; `DATA_SIZES` explains the parts. */
export type Watch = Record<'stepState' | 'stepDepth' | 'stepSp' | 'skipDepth' | 'skipStart' | 'skipEnd', bigint>;

export const NO_WATCH: Watch = {
  stepState: 0n,
  stepDepth: 0n,
  stepSp: NEVER,
  skipDepth: 0n,
  skipStart: 0n,
  skipEnd: 0n,
};

/** Maps new memory for an agent. Where the kernel's pages may be larger, the code lies at the end of one, and the data in the next. */
export function mapPage({ guest, processor: { maxPageSize } }: Debuggee): bigint {
  const unused = maxPageSize - PAGE_SIZE;
  return mapAgentMemory(guest, unused + MAPPING_SIZE, maxPageSize, unused ? maxPageSize : 1) + BigInt(unused);
}

/** The pages that an earlier debugger, or a parent process, has left. */
export function findPages({ guest, processor }: Debuggee): bigint[] {
  const size = BigInt(processor.maxPageSize);
  const candidates = guest.mappings().filter(({ path, start, end }) => !path && end - start === size);
  return candidates.flatMap(({ end }) => agentPageAt(guest, end - 1n) ?? []);
}

export class AgentMemory {
  readonly dispatch: bigint;
  private readonly code: AgentCode;
  private readonly opcodeCount: number;
  /** Whether the filter lets every pc pass, as last written. */
  private isOpen = false;

  constructor(
    private readonly lua: Debuggee,
    readonly page: bigint,
    readonly global: bigint,
  ) {
    const { target, layout, vm, processor } = lua;
    this.dispatch = global - vm.offsets.global;
    this.code = processor.agentCode({ ...lua, dispatch: this.dispatch });
    const isHandler = (address: bigint): boolean => holds(vm.range, address) || agentPageAt(target, address) === page;
    const counts = layout.plainOpcodeCounts;
    this.opcodeCount =
      counts.find((count) => isHandler(target.readPointer(element(this.plainHandlers, count - 1)))) ?? 0;
    if (!this.opcodeCount) throw new Error("LuaJIT's dispatch table is not as expected");
    if (this.read('global') !== global) this.fill();
  }

  addressOf(part: DataPart): bigint {
    return this.page + BigInt(DATA[part]);
  }

  entryOf(name: keyof AgentCode['offsets']): bigint {
    return this.page + BigInt(this.code.offsets[name]);
  }

  read(part: DataPart): bigint {
    return this.lua.target.readU64(this.addressOf(part));
  }

  /** More words than one run on into the parts that follow. */
  write(part: DataPart, ...words: bigint[]): void {
    writeWords(this.lua, this.addressOf(part), words);
  }

  writeBytes(part: DataPart, bytes: Uint8Array): void {
    if (bytes.length > DATA_SIZES[part]) throw new Error(`This is too long for the agent: ${bytes.length} bytes.`);
    this.lua.guest.writeMemory(this.addressOf(part), bytes);
  }

  setWatch({ stepState, stepDepth, stepSp, skipDepth, skipStart, skipEnd }: Watch): void {
    this.write('stepState', stepState, stepDepth, stepSp, skipDepth, skipStart, skipEnd);
  }

  /** Sends every instruction to the stubs' common test. It is safe wherever the VM stands. */
  interceptAll(): void {
    if (!this.isOpen) this.writeBytes('filter', new Uint8Array(DATA_SIZES.filter).fill(1));
    this.isOpen = true;
    this.redirect(() => true);
  }

  /** Sends only these there, by their opcodes and pcs. */
  intercept(opcodes: Set<number>, pcs: bigint[]): void {
    const filter = new Uint8Array(DATA_SIZES.filter);
    for (const pc of pcs) filter[Number(pc % BigInt(filter.length))] = 1;
    this.writeBytes('filter', filter);
    this.isOpen = false;
    this.redirect((opcode) => opcodes.has(opcode));
  }

  /** A call of a compiled function goes from its header straight into the trace. This has it interpreted, or not. */
  bypassCompiledCalls(isOn: boolean): void {
    const [interpreted, compiled] = readWords(this.lua, element(this.handlers, this.opcodeCount + 1), 2);
    const original = this.read('compiledHeader');
    const [from, to] = isOn ? [original, interpreted] : [interpreted, original];
    // While calls are hooked or recorded, both entries lead elsewhere.
    if (compiled !== from || !to || interpreted !== this.read('interpretedHeader')) return;
    writeWords(this.lua, element(this.handlers, this.opcodeCount + 2), [to]);
  }

  private get handlers(): bigint {
    return this.dispatch + this.lua.vm.offsets.handlers;
  }

  private get plainHandlers(): bigint {
    return this.dispatch + this.lua.vm.offsets.plainHandlers;
  }

  /** LuaJIT fills the table that is in use from the plain handlers, except for the loops that count their turns. */
  private redirect(isWanted: (opcode: number) => boolean): void {
    const { lua, opcodeCount } = this;
    const { callNext, forLoop, iteratorLoop, loop } = lua.layout.opcode;
    const originals = readWords(lua, this.addressOf('originals'), opcodeCount);
    for (const table of [this.plainHandlers, this.handlers]) {
      const before = readWords(lua, table, opcodeCount);
      const after = before.map((handler, opcode) => {
        const [stub, original = 0n] = [
          element(this.page + BigInt(CODE.stubs), opcode, CODE.stubSize),
          originals[opcode],
        ];
        const isCounting = [callNext, forLoop, iteratorLoop, loop].includes(opcode);
        if (isCounting || (handler !== stub && handler !== original)) return handler;
        return isWanted(opcode) ? stub : original;
      });
      if (after.some((handler, opcode) => handler !== before[opcode])) writeWords(lua, table, after);
    }
  }

  private fill(): void {
    const { lua } = this;
    const { forLoop, iteratorLoop, loop } = lua.layout.opcode;
    lua.guest.writeMemory(this.page, this.code.bytes);
    const handlers = readWords(lua, this.plainHandlers, this.opcodeCount);
    // Each of these is followed by the form that does not count, which is right whether or not the compiler is on.
    for (const opcode of [forLoop, iteratorLoop, loop]) handlers[opcode] = handlers[opcode + 1] ?? 0n;
    this.write('originals', ...handlers);
    this.write('interpretedHeader', ...readWords(lua, element(this.handlers, this.opcodeCount + 1), 2));
    const source = Buffer.from(this.source());
    this.writeBytes('source', source);
    this.write('sourceLength', BigInt(source.length));
    this.writeBytes('statusPath', Buffer.from('/proc/thread-self/status\0'));
    this.write('sites', 0n);
    this.setWatch(NO_WATCH);
    this.write('global', this.global, 0n, 0n);
  }

  /** The agent's Lua half, called with the addresses that it needs. */
  private source(): string {
    const { target, layout, functions, processor, agentFile } = this.lua;
    const parts = [
      'isLoaded',
      'isWatched',
      'state',
      'depth',
      'pc',
      'orders',
      'originals',
      'request',
      'statusPath',
      'status',
    ] as const;
    const numbers = {
      ...functions,
      ...Object.fromEntries(AGENT_EXPORTS.map((name) => [name, this.entryOf(name)])),
      ...Object.fromEntries(parts.map((part) => [part, this.addressOf(part)])),
      ...Object.fromEntries(Object.entries(processor.systemCalls).map(([name, number]) => [`sys_${name}`, number])),
      statusSize: DATA_SIZES.status,
      threshold: this.global + layout.global.offsetOf(target, 'threshold'),
      stackOffset: layout.state.offsetOf(target, 'stack'),
      plainHandlers: this.plainHandlers,
      opcodeCount: this.opcodeCount,
      stubs: this.page + BigInt(CODE.stubs),
      stubSize: CODE.stubSize,
    };
    const fields = Object.entries(numbers).map(([name, value]) => `${name} = ${value}`);
    const table = `{ name = '${AGENT_NAME}', ${fields.join(', ')} }`;
    return `local function main(...) ${readFileSync(agentFile, 'utf8')} end main(..., ${table})`;
  }
}

/** The VM that a page serves, unless that has been closed. */
export function globalOfPage({ target, layout, vm }: Debuggee, page: bigint): bigint | undefined {
  const global = target.readPointer(page + BigInt(DATA.global));
  const running = attempt(() => target.readPointer(global - vm.offsets.global + vm.offsets.runningState));
  return running && attempt(() => layout.state.at(target, running).global) === global ? global : undefined;
}
