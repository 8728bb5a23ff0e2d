/**
 * The machine code of the agent's page. A stub stands in for an opcode's handler in the VM's dispatch table, and
 * compares the pc with those of the breakpoints. So the bytecode stays as it is, and compiled code pays nothing.
 */
import { AGENT_NAME, CODE, DATA, MAGIC, MAX_OPCODES, MAX_PROTOTYPES, PAGE_SIZE } from '../../agent-page';
import type { AgentCode, AgentLinks } from '../processor';
import { assemble, int32, int64, int8, text, type Line } from './assembler';

const REGISTRY = -10_000;

export function agentCode(links: AgentLinks): AgentCode {
  const labels: Record<string, number> = { ...DATA };
  const opcodes = Array.from({ length: MAX_OPCODES }, (_, opcode) => opcode);
  for (const opcode of opcodes) labels[`original${opcode}`] = DATA.originals + 8 * opcode;
  labels.savedCountStart = DATA.savedCounts + 4;
  const texts = ['name:', text(AGENT_NAME), 'tooLong:', text('it ran too long, and was broken off')];
  const sections: [number, Line[]][] = [
    [0, [text(MAGIC)]],
    [CODE.functions, [...accessors(links), ...survey(links), ...hook(links), ...guarded(links), ...texts]],
    [CODE.dispatch, [...test(links), ...callAgent(links)]],
    [CODE.stubs, opcodes.flatMap(stub)],
  ];
  const bytes = assemble(PAGE_SIZE, sections, labels);
  return { bytes, offsets: labels };
}

const call = (address: bigint): Line[] => [`48 b8 ${int64(address)}`, 'ff d0']; // mov rax, address; call rax

/** At a handler, rbx is the pc, rdx the base and r14 the dispatch table; rax, rcx and rbp hold the instruction. */
function stub(opcode: number): Line[] {
  return [
    `4c 8b 15 >original${opcode}`, // mov r10, [original]
    '44 0f b7 db', //                 movzx r11d, bx
    '48 8d 35 >filter', //            lea rsi, [filter]
    '42 80 3c 1e 00', //              cmp byte [rsi + r11], 0
    '0f 85 >test', //                 jne test
    '41 ff e2', //                    jmp r10
  ];
}

function test({ target, layout, hooks }: AgentLinks): Line[] {
  const { active, vmEvent } = layout.hookFlag;
  return [
    'test:',
    `41 f6 86 ${int32(hooks.mask)} ${int8(active | vmEvent)}`, // test byte [r14 + mask], in a hook or an evaluation
    '0f 85 >pass', //                                   jne pass
    '48 8b 74 24 10', //                                mov rsi, [rsp + 16], the lua_State
    '48 89 d7', //                                      mov rdi, rdx
    `48 2b 7e ${int8(layout.state.offsetOf(target, 'stack'))}`, // sub rdi, [rsi + stack]
    `48 81 ff ${int32(layout.stack.maxHookDepth)}`, //  cmp rdi, maxHookDepth
    '0f 87 >pass', //                                   ja pass
    '41 b8 01 00 00 00', //                             mov r8d, 1
    '48 83 3d >wantsCall 00', //                        cmp qword [wantsCall], 0
    '0f 85 >callAgent', //                              jne callAgent
    '48 3b 35 >stepState', //                           cmp rsi, [stepState]
    '0f 85 >testSp', //                                 jne testSp
    '48 3b 3d >skipDepth', //                           cmp rdi, [skipDepth]
    '0f 85 >testDepth', //                              jne testDepth
    '48 3b 1d >skipStart', //                           cmp rbx, [skipStart]
    '0f 86 >testDepth', //                              jbe testDepth
    '48 3b 1d >skipEnd', //                             cmp rbx, [skipEnd]
    '0f 86 >testSites', //                              jbe testSites
    'testDepth:',
    '48 3b 3d >stepDepth', //                           cmp rdi, [stepDepth]
    '0f 86 >callAgent', //                              jbe callAgent
    'testSp:',
    '48 3b 25 >stepSp', //                              cmp rsp, [stepSp]
    '0f 87 >callAgent', //                              ja callAgent
    'testSites:',
    '45 31 c0', //                                      xor r8d, r8d
    '4c 8d 0d >sites', //                               lea r9, [sites]
    'nextSite:',
    '4d 8b 19', //                                      mov r11, [r9]
    '49 83 c1 08', //                                   add r9, 8
    '49 39 db', //                                      cmp r11, rbx
    '0f 84 >callAgent', //                              je callAgent
    '4d 85 db', //                                      test r11, r11
    '0f 85 >nextSite', //                               jne nextSite
    'pass:',
    '41 ff e2', //                                      jmp r10
  ];
}

/** Has the VM call `hook` as a count hook that is due, and gives the program its own hook back. */
function callAgent({ target, layout, hooks, functions }: AgentLinks): Line[] {
  const base = int8(layout.state.offsetOf(target, 'base'));
  return [
    'callAgent:',
    '48 c7 05 >wantsCall 00 00 00 00', //       mov qword [wantsCall], 0
    '4c 89 05 >isWatched', //                   mov [isWatched], r8
    '48 89 35 >state', //                       mov [state], rsi
    '48 89 3d >depth', //                       mov [depth], rdi
    '48 89 1d >pc', //                          mov [pc], rbx
    '48 89 25 >sp', //                          mov [sp], rsp
    `48 89 56 ${base}`, //                      mov [rsi + base], rdx
    '48 89 f5', //                              mov rbp, rsi
    `49 8b 86 ${int32(hooks.function)}`, //     mov rax, [r14 + function]
    '48 89 05 >savedHook', //                   mov [savedHook], rax
    `41 0f b6 86 ${int32(hooks.mask)}`, //      movzx eax, byte [r14 + mask]
    '48 89 05 >savedMask', //                   mov [savedMask], rax
    `49 8b 86 ${int32(hooks.count)}`, //        mov rax, [r14 + count], with the count's start
    '48 89 05 >savedCounts', //                 mov [savedCounts], rax
    '48 89 ef', //                              mov rdi, rbp
    '48 8d 35 >hook', //                        lea rsi, [hook]
    `ba ${int32(layout.hookFlag.count)}`, //    mov edx, count
    '31 c9', //                                 xor ecx, ecx
    ...call(functions.lua_sethook),
    '48 89 ef', //                              mov rdi, rbp
    '48 89 de', //                              mov rsi, rbx
    ...call(hooks.dispatcher),
    '48 89 ef', //                              mov rdi, rbp
    '48 8b 35 >savedHook', //                   mov rsi, [savedHook]
    '8b 15 >savedMask', //                      mov edx, [savedMask]
    '8b 0d >savedCountStart', //                mov ecx, [savedCountStart]
    ...call(functions.lua_sethook),
    '8b 05 >savedCounts', //                    mov eax, [savedCounts]
    `41 89 86 ${int32(hooks.count)}`, //        mov [r14 + count], eax
    `48 8b 55 ${base}`, //                      mov rdx, [rbp + base]
    // A flush of the traces may have changed the instruction.
    '0f b6 4b fd', //                           movzx ecx, byte [rbx - 3]
    '0f b6 6b fc', //                           movzx ebp, byte [rbx - 4]
    '0f b7 43 fe', //                           movzx eax, word [rbx - 2]
    '4c 8d 15 >originals', //                   lea r10, [originals]
    '41 ff 24 ea', //                           jmp [r10 + rbp * 8]
  ];
}

/** A `lua_Hook` that calls the agent, and loads it first if need be. */
function hook({ functions }: AgentLinks): Line[] {
  const withState = (address: bigint): Line[] => ['48 89 df', ...call(address)]; // mov rdi, rbx
  return [
    'hook:',
    '53', //                              push rbx
    '48 89 fb', //                        mov rbx, rdi
    '48 83 3d >isLoaded 00', //           cmp qword [isLoaded], 0
    '0f 85 >loaded', //                   jne loaded
    'c6 05 >isLoaded 01', //              mov byte [isLoaded], 1
    '48 8d 35 >source', //                lea rsi, [source]
    '48 8b 15 >sourceLength', //          mov rdx, [sourceLength]
    '48 8d 0d >name', //                  lea rcx, [name]
    ...withState(functions.luaL_loadbuffer),
    '48 8d 35 >invoke', //                lea rsi, [invoke]
    '31 d2', //                           xor edx, edx
    ...withState(functions.lua_pushcclosure),
    'be 01 00 00 00', //                  mov esi, 1
    '31 d2', //                           xor edx, edx
    '31 c9', //                           xor ecx, ecx
    ...withState(functions.lua_pcall),
    'loaded:',
    `be ${int32(REGISTRY)}`, //           mov esi, REGISTRY
    '48 8d 15 >name', //                  lea rdx, [name]
    ...withState(functions.lua_getfield),
    '31 f6', //                           xor esi, esi
    '31 d2', //                           xor edx, edx
    '31 c9', //                           xor ecx, ecx
    ...withState(functions.lua_pcall),
    '5b', //                              pop rbx
    'c3', //                              ret
  ];
}

/**
 * `guarded(L, budget)` is `lua_pcall` for one argument, with an error after so many instructions and at each later
 * one. For the hook to be called it counts as ended; the flag of VM events keeps traces and breakpoints away.
 */
function guarded({ layout, dispatch, hooks, functions }: AgentLinks): Line[] {
  const { active, vmEvent } = layout.hookFlag;
  const mask = int32(hooks.mask);
  return [
    'guarded:',
    '53', //                                            push rbx
    `48 bb ${int64(dispatch)}`, //                      mov rbx, dispatch
    '48 8d 05 >breakOff', //                            lea rax, [breakOff]
    `48 89 83 ${int32(hooks.function)}`, //             mov [rbx + function], rax
    `89 b3 ${int32(hooks.count)}`, //                   mov [rbx + count], esi
    `c7 83 ${int32(hooks.count + 4n)} 01 00 00 00`, //  mov dword [rbx + count's start], 1
    `80 b3 ${mask} ${int8(active | vmEvent)}`, //       xor byte [rbx + mask], active | vmEvent
    'be 01 00 00 00', //                                mov esi, 1
    '89 f2', //                                         mov edx, esi
    '31 c9', //                                         xor ecx, ecx
    ...call(functions.lua_pcall),
    `80 8b ${mask} ${int8(active)}`, //                 or byte [rbx + mask], active
    `80 a3 ${mask} ${int8(~vmEvent)}`, //               and byte [rbx + mask], ~vmEvent
    '89 c0', //                                         mov eax, eax
    '5b', //                                            pop rbx
    'c3', //                                            ret
    // It leaves no frame, since an error cannot pass one that has no unwind table.
    'breakOff:',
    '48 8d 35 >tooLong', //                             lea rsi, [tooLong]
    `48 b9 ${int64(functions.luaL_error)}`, //          mov rcx, luaL_error
    '31 c0', //                                         xor eax, eax
    'ff e1', //                                         jmp rcx
  ];
}

/** `invoke` is a `lua_CFunction`. The rest are for it to call, and take the state and an address. */
function accessors({ target, layout }: AgentLinks): Line[] {
  const [base, top] = [int8(layout.state.offsetOf(target, 'base')), int8(layout.state.offsetOf(target, 'top'))];
  return [
    // invoke(f, a, b, c, ...) calls f(L, a, b, c), and returns its whole stack with the result in place of f.
    'invoke:',
    '53', //                      push rbx
    '48 89 fb', //                mov rbx, rdi
    `48 8b 47 ${base}`, //        mov rax, [rdi + base]
    'f2 48 0f 2c 70 08', //       cvttsd2si rsi, [rax + 8]
    'f2 48 0f 2c 50 10', //       cvttsd2si rdx, [rax + 16]
    'f2 48 0f 2c 48 18', //       cvttsd2si rcx, [rax + 24]
    'f2 48 0f 2c 00', //          cvttsd2si rax, [rax]
    'ff d0', //                   call rax
    'f2 48 0f 2a c0', //          cvtsi2sd xmm0, rax
    `48 8b 4b ${base}`, //        mov rcx, [rbx + base]
    'f2 0f 11 01', //             movsd [rcx], xmm0
    `48 8b 43 ${top}`, //         mov rax, [rbx + top]
    '48 29 c8', //                sub rax, rcx
    '48 c1 e8 03', //             shr rax, 3
    '5b', //                      pop rbx
    'c3', //                      ret
    'read:',
    '48 8b 06', //                mov rax, [rsi]
    'c3', //                      ret
    'readByte:',
    '0f b6 06', //                movzx eax, byte [rsi]
    'c3', //                      ret
    'write:',
    '48 89 16', //                mov [rsi], rdx
    'c3', //                      ret
    // The number and three arguments lie at the address.
    'systemCall:',
    '48 8b 06', //                mov rax, [rsi]
    '48 8b 7e 08', //             mov rdi, [rsi + 8]
    '48 8b 56 18', //             mov rdx, [rsi + 24]
    '48 8b 76 10', //             mov rsi, [rsi + 16]
    '0f 05', //                   syscall
    'c3', //                      ret
    'readValue:',
    `48 8b 47 ${top}`, //         mov rax, [rdi + top]
    '48 8b 16', //                mov rdx, [rsi]
    '48 89 10', //                mov [rax], rdx
    `48 83 47 ${top} 08`, //      add qword [rdi + top], 8
    'c3', //                      ret
    'writeValue:',
    `48 8b 47 ${top}`, //         mov rax, [rdi + top]
    '48 8b 40 f8', //             mov rax, [rax - 8]
    '48 89 06', //                mov [rsi], rax
    'c3', //                      ret
  ];
}

/** Lists the prototypes among all of the collector's objects, which are too many to follow from outside. */
function survey({ target, layout }: AgentLinks): Line[] {
  const { global, object, prototype, type, whiteBits } = layout;
  return [
    'survey:',
    '48 8b 05 >global', //                                  mov rax, [global]
    `0f b6 48 ${int8(global.offsetOf(target, 'currentWhite'))}`, //   movzx ecx, byte [rax + currentWhite]
    'f7 d1', //                                             not ecx
    `83 e1 ${int8(whiteBits)}`, //                          and ecx, whiteBits: the mark of the dead
    `48 83 c0 ${int8(global.offsetOf(target, 'objects'))}`, //        add rax, objects
    '48 8d 3d >prototypes', //                              lea rdi, [prototypes]
    '31 d2', //                                             xor edx, edx
    'nextObject:',
    '48 8b 00', //                                          mov rax, [rax]
    '48 85 c0', //                                          test rax, rax
    '0f 84 >surveyed', //                                   je surveyed
    `80 78 ${int8(object.offsetOf(target, 'type'))} ${int8(type.prototype)}`, // cmp byte [rax + type], prototype
    '0f 85 >nextObject', //                                 jne nextObject
    `84 48 ${int8(object.offsetOf(target, 'marks'))}`, //             test [rax + marks], cl
    '0f 85 >nextObject', //                                 jne nextObject
    '48 89 07', //                                          mov [rdi], rax
    `48 8b 70 ${int8(prototype.offsetOf(target, 'chunkName'))}`, //   mov rsi, [rax + chunkName]
    '48 89 77 08', //                                       mov [rdi + 8], rsi
    '48 83 c7 10', //                                       add rdi, 16
    'ff c2', //                                             inc edx
    `81 fa ${int32(MAX_PROTOTYPES)}`, //                    cmp edx, MAX_PROTOTYPES
    '0f 82 >nextObject', //                                 jb nextObject
    'surveyed:',
    '48 89 15 >prototypeCount', //                          mov [prototypeCount], rdx
    'c3', //                                                ret
  ];
}
