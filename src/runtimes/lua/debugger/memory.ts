/** The agent's code and data in a process. One copy serves all of its VMs. */
import { readFileSync } from 'node:fs';
import { element } from '../../arrays';
import { bytesOfWords, mapAgentMemory, wordsAt } from '../../lua-common/agent-memory';
import { agentAt, CODE_SIZE } from '../agent-code';
import { topRecordOf, readCall } from '../stack/calls';
import { byteAt, pointerAt } from '../values/objects';
import type { Debuggee } from './debuggee';
import {
  HOOK_COUNT,
  layoutWords,
  MASK,
  PLAN,
  planFields,
  REGISTER_FRAME,
  SHARED,
  type Field,
  type Plan,
} from './protocol';

/** A thread may still be reading an old plan, so its bytes are used again only after so many. */
const ARENA_SIZE = 1 << 23;
/** After the magic, the header has the offset of each of these, and then of each entry. */
const EXPORTS = { marker: 0, survey: 1, hooks: 2 };
const HEADER_OFFSETS = 8n;
/** Where a word of `ownHooks` has the mask. */
const MASK_SHIFT = 56n;

export class AgentMemory {
  private used: number;

  private constructor(
    private readonly lua: Debuggee,
    private readonly code: bigint,
  ) {
    const plan = this.read('plan');
    // A plan's own words come after all that it points to.
    this.used = plan ? Number(plan - this.addressOf('arena')) + 4096 : 0;
  }

  /** The agent that an earlier debugger, or a parent process, has left. */
  static find(lua: Debuggee): AgentMemory | undefined {
    const candidates = lua.guest.mappings().filter(({ path, start, end }) => !path && end - start === CODE_SIZE);
    const found = candidates
      .flatMap(({ start }) => agentAt(lua.guest, start) ?? [])
      .map((code) => new AgentMemory(lua, code));
    // It may serve a Lua that has been unloaded, or be another release's.
    const code = readFileSync(lua.agentFile);
    return found.find(
      (one) => one.read('api') === lua.api[0] && code.equals(lua.guest.readMemory(one.code, code.length)),
    );
  }

  /** Needs `canRun`. */
  static load(lua: Debuggee): AgentMemory {
    const { guest, api, layout, agentFile } = lua;
    const codeSize = Number(CODE_SIZE);
    const code = mapAgentMemory(guest, codeSize + Number(SHARED.arena) + ARENA_SIZE, codeSize, codeSize);
    guest.writeMemory(code, readFileSync(agentFile));
    const memory = new AgentMemory(lua, code);
    memory.write('api', ...api, guest.symbol(REGISTER_FRAME) ?? 0n, ...layoutWords(layout), ...memory.hooks);
    return memory;
  }

  entryOf(name: keyof typeof EXPORTS, index = 0): bigint {
    return this.code + BigInt(this.lua.guest.readU32(element(this.code + HEADER_OFFSETS, EXPORTS[name] + index, 4)));
  }

  read(part: keyof typeof SHARED): bigint {
    return this.lua.guest.readU64(this.addressOf(part));
  }

  /** More words than one run on into the parts that follow. */
  write(part: keyof typeof SHARED, ...words: (bigint | number)[]): void {
    this.lua.guest.writeMemory(this.addressOf(part), bytesOfWords(words));
  }

  /** Without one, each thread drops the agent at its next call or return. */
  setPlan(plan: Plan | undefined): void {
    this.write('plan', plan ? this.store(planFields(plan)) : 0);
  }

  /** The global states that the plan in force names. */
  plannedVms(): bigint[] {
    const { guest } = this.lua;
    const plan = this.read('plan');
    return plan ? wordsAt(guest, guest.readPointer(plan + PLAN.vms), Number(guest.readU64(plan + PLAN.vmCount))) : [];
  }

  /** What the last survey found. */
  surveyed(): { prototype: bigint; source: bigint }[] {
    const count = Number(this.read('prototypeCount'));
    const words = wordsAt(this.lua.guest, this.addressOf('prototypes'), 2 * count);
    return Array.from({ length: count }, (_, at) => ({
      prototype: words[2 * at] ?? 0n,
      source: words[2 * at + 1] ?? 0n,
    }));
  }

  /** Writes a struct into the arena, and gives its address. */
  store(fields: Field[]): bigint {
    const size = encode(fields, 0n).bytes.length;
    if (size > ARENA_SIZE / 4) throw new Error(`This is too long for the agent: ${size} bytes.`);
    if (this.used + size > ARENA_SIZE) this.used = 0;
    const start = this.addressOf('arena') + BigInt(this.used);
    const { bytes, address } = encode(fields, start);
    this.lua.guest.writeMemory(start, bytes);
    this.used += size;
    return address;
  }

  /**
   * Has a thread call the agent as soon as it runs Lua. Like `lua_sethook`, this is safe wherever the thread stands.
   * With `isAwaited`, that call may end the step. The agent's own `adopt` does the same for threads that do not run.
   */
  summon(state: bigint, isAwaited = false): void {
    const { lua } = this;
    const { state: fields, call } = lua.layout;
    const [hook, mask] = [pointerAt(lua, state, fields.hook), byteAt(lua, state, fields.hookMask)];
    if (!this.hooks.includes(hook)) {
      const entry = this.entryFor(hook ? hook | (BigInt(mask) << MASK_SHIFT) : 0n);
      if (entry === undefined) return;
      this.put(state, fields.hook, bytesOfWords([entry]));
    }
    if (isAwaited) this.write('awaited', state, 0);
    // A count of the program's own will do, and is left to run.
    if (isAwaited || !(mask & MASK.count)) this.put(state, fields.hookCount, Uint8Array.of(1, 0, 0, 0));
    this.put(state, fields.hookMask, Uint8Array.of(mask | MASK.call | MASK.return | MASK.count));
    const top = readCall(lua, state, topRecordOf(lua, state));
    if (call.trap && top.isLua) this.put(top.address, call.trap, Uint8Array.of(1));
  }

  /** Gives a thread the program's own hook back. */
  release(state: bigint): void {
    const { lua } = this;
    const { hook, hookMask } = lua.layout.state;
    const index = this.hooks.indexOf(pointerAt(lua, state, hook));
    if (index < 0) return;
    const own = lua.guest.readU64(element(this.addressOf('ownHooks'), index));
    this.put(state, hookMask, Uint8Array.of(Number(own >> MASK_SHIFT)));
    this.put(state, hook, bytesOfWords([own % (1n << MASK_SHIFT)]));
  }

  private put(object: bigint, offset: number, bytes: Uint8Array): void {
    this.lua.guest.writeMemory(object + BigInt(offset), bytes);
  }

  private get hooks(): bigint[] {
    return Array.from({ length: HOOK_COUNT }, (_, index) => this.entryOf('hooks', index));
  }

  /** The entry that stands for a hook of the program's, unless all are taken. */
  private entryFor(own: bigint): bigint | undefined {
    const taken = wordsAt(this.lua.guest, this.addressOf('ownHooks'), HOOK_COUNT);
    const index = taken.includes(own) ? taken.indexOf(own) : taken.indexOf(0n, 1);
    if (index < 0) return undefined;
    if (taken[index] !== own)
      this.lua.guest.writeMemory(element(this.addressOf('ownHooks'), index), bytesOfWords([own]));
    return this.entryOf('hooks', index);
  }

  private addressOf(part: keyof typeof SHARED): bigint {
    return this.code + CODE_SIZE + SHARED[part];
  }
}

/** The bytes for an address, and where among them the struct lies. */
function encode(fields: Field[], start: bigint): { bytes: Buffer; address: bigint } {
  const parts: Buffer[] = [];
  let end = start;
  const append = (bytes: Buffer): bigint => {
    parts.push(bytes);
    return (end += BigInt(bytes.length)) - BigInt(bytes.length);
  };
  const wordOf = (field: Field): bigint => {
    if (Array.isArray(field)) return append(bytesOfWords(field.map(wordOf)));
    if (typeof field !== 'string' && typeof field !== 'object') return BigInt(field ?? 0);
    const text = typeof field === 'string' ? Buffer.from(field) : field;
    return append(Buffer.concat([text, Buffer.alloc(8 - (text.length % 8))]));
  };
  const address = wordOf(fields);
  return { bytes: Buffer.concat(parts), address };
}
