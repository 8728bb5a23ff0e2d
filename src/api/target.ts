import type { Analysis } from './analysis';
import type { Frame, FrameSource } from './frames';
import type { CodeRegion } from './regions';

/** The debugged program, as a hook sees it. Nothing here runs the program's code or changes its memory. */
export interface Target {
  /** The processor: `x86-64`, `i386`, `aarch64`, `arm`, `riscv32`, `riscv64`, or gdb's name for any other. */
  readonly architecture: string;
  /** In bytes. */
  readonly pointerSize: number;
  /** Whether a number's least significant byte comes first in memory. */
  readonly littleEndian: boolean;
  /** The process's id. */
  readonly pid?: number;
  /** The thread whose stack is being read. */
  readonly thread: Thread;
  /** Unwinds frames, and tells how far they are built, from their instructions. */
  readonly analysis: Analysis;

  /** A copy of the bytes. Like every read, it throws `MemoryError` if any of them is unreadable. */
  readMemory(address: bigint, length: number): Uint8Array;
  /** An unsigned byte. */
  readU8(address: bigint): number;
  /** A signed byte. */
  readI8(address: bigint): number;
  /** An unsigned 16-bit number. Like every wider read, it is in the target's byte order. */
  readU16(address: bigint): number;
  /** A signed 16-bit number. */
  readI16(address: bigint): number;
  /** An unsigned 32-bit number. */
  readU32(address: bigint): number;
  /** A signed 32-bit number. */
  readI32(address: bigint): number;
  /** An unsigned 64-bit number. */
  readU64(address: bigint): bigint;
  /** A signed 64-bit number. */
  readI64(address: bigint): bigint;
  /** A 32-bit IEEE 754 number, which is C's `float`. */
  readF32(address: bigint): number;
  /** A 64-bit IEEE 754 number, which is C's `double`. */
  readF64(address: bigint): number;
  /** An address. */
  readPointer(address: bigint): bigint;
  /** A saved return address without the signature that an AArch64 processor may have put in its upper bits. An unwinder's `pc` needs no such care. */
  codeAddress(saved: bigint): bigint;
  /** UTF-8 text up to its NUL, or up to `maxLength` bytes (default 4096). */
  readCString(address: bigint, maxLength?: number): string;

  /**
   * The address of a function or a global variable. It needs no debug information, except for a thread-local
   * variable, of which it gives the current thread's. With a `module`, it is that one's own, for a name that several have.
   */
  symbol(name: string, module?: Module): bigint | undefined;
  /** The function or variable that an address lies in. */
  symbolAt(address: bigint): SymbolLocation | undefined;
  /** The line that native code at an address was compiled from. It needs debug information. */
  sourceAt(address: bigint): FrameSource | undefined;
  /** The native function around an address, which no frame need be running. It needs debug information. */
  functionAt(address: bigint): NativeFunction | undefined;
  /** The generated code around an address, as the JIT readers know it. */
  regionAt(address: bigint): Readonly<CodeRegion> | undefined;
  /** The program and its loaded libraries, by address. */
  modules(): readonly Module[];
  /** The module that holds an address; `undefined` for generated code. */
  moduleAt(address: bigint): Module | undefined;
  /** Where the section of a name, such as `.text`, lies in each module that has one in memory. */
  sections(name: string): readonly Section[];
  /** The process's memory map, by address; empty where the target has none. */
  mappings(): readonly Mapping[];

  /** A type's size and fields from the debug information, by a name such as `struct vm` or `vm::Frame`. */
  layout(type: string): TypeLayout | undefined;
  /** The object of a given type at an address. It throws if the debug information lacks the type. */
  valueAt(address: bigint, type: string): Value;
  /** A global or file-level variable that has debug information. */
  global(name: string): Value | undefined;
  /** A native frame's arguments, by name. */
  argumentsOf(frame: Frame): Record<string, Value>;
  /** A native frame's local variables, by name; an inner one hides an outer one. */
  localsOf(frame: Frame): Record<string, Value>;
  /** An expression's value in a frame: by default the innermost, or for a command the selected one. Not for unwinders or readers. */
  evaluate(expression: string, frame?: Frame): Value;
  /** The process's real threads; none while gdb unwinds, or loads a library. */
  threads(): Thread[];
  /** A register of a thread's innermost frame, by gdb's name for it or as `pc` or `sp`. The default is `thread`. Not for unwinders or readers. */
  threadRegister(name: string, thread?: Thread): bigint | undefined;
  /** The address of the futex on which a thread sleeps, as in a lock or a condition variable. Not for unwinders or readers. */
  futexOf(thread: Thread): bigint | undefined;

  /** Runs `compute` once for a key, and remembers the result until the program runs or its memory changes. */
  cached<T>(key: unknown, compute: () => T): T;
}

/** A thread of the program. */
export interface Thread {
  /** gdb's number for it, which the editor shows. */
  readonly id: number;
  /** The kernel's number for it, as from `gettid`; 0 for a logical thread. */
  readonly osId: number;
  /** The name that the program gave it. */
  readonly name?: string;
}

/** Where an address lies in a symbol. */
export interface SymbolLocation {
  /** Demangled. */
  readonly name: string;
  /** The symbol's own address. */
  readonly start: bigint;
}

/** A native function, as the debug information describes it. A call that is inlined into it counts as part of it. */
export interface NativeFunction {
  /** With its namespaces, and without its parameters. */
  readonly name: string;
  /** The address at which it is entered. */
  readonly start: bigint;
  /** The address after its last instruction. An optimiser may have put other code in between. */
  readonly end: bigint;
  /** Its arguments and locals that are in scope at the address; an inner one comes first, and hides an outer one. */
  readonly variables: readonly Declaration[];
}

/** A variable of a function, apart from any call of it. */
export interface Declaration {
  /** As in the source. The compiler adds variables of its own. */
  readonly name: string;
  /** The name of its type. */
  readonly type: string;
  /** Where it is declared, or 0. */
  readonly line: number;
  /** If it lies in a record that the stack frame points to throughout, as in an unoptimised coroutine: its offset there. */
  readonly offset?: number;
  /** The object of its type at an address. This works for types that have no name to look up, too. */
  readonly valueAt: (address: bigint) => Value;
}

/** A loaded program or library. */
export interface Module {
  /** The file that it came from. */
  readonly path: string;
  /** The address of its first section. */
  readonly start: bigint;
  /** The address after its last section. */
  readonly end: bigint;
  /** Whole pages between its sections, if it has such. They are not its own, and may hold generated code or another module. */
  readonly gaps?: readonly { readonly start: bigint; readonly end: bigint }[];
}

/** A part of a module. */
export interface Section {
  /** The module's path. */
  readonly module: string;
  /** The first address. */
  readonly start: bigint;
  /** The address after the last. */
  readonly end: bigint;
}

/** A range of the address space. */
export interface Mapping {
  /** The first address. */
  readonly start: bigint;
  /** The address after the last. */
  readonly end: bigint;
  /** Where the range begins in the mapped file. */
  readonly offset: bigint;
  /** Such as `r-xp`, where the target reports them. */
  readonly permissions?: string;
  /** The mapped file, or a name such as `[stack]`; absent for anonymous memory. */
  readonly path?: string;
}

/** How a type lies in memory. */
export interface TypeLayout {
  /** In bytes. */
  readonly size: number;
  /** By name, with those of base classes and anonymous members. */
  readonly fields: Readonly<Record<string, Field>>;
}

/** A member of a struct, class or union. */
export interface Field {
  /** In bytes from the start of the object. */
  readonly offset: number;
  /** In bytes. */
  readonly size: number;
  /** The name of its type. */
  readonly type: string;
  /** For a bit field: its first bit counted from `offset`, and its width. */
  readonly bits?: { readonly start: number; readonly count: number };
}

/** A value with a type from the debug information. It is valid until the program runs. */
export interface Value {
  /** The name of its type. */
  readonly type: string;
  /** Where it is, unless it is in a register or was computed. */
  readonly address?: bigint;
  /** False if the compiler optimised it out; reading it then throws. */
  readonly available: boolean;
  /** A member of a struct, or of the struct that this points to. */
  field(name: string): Value;
  /** An element of an array, or of the array that this points to. */
  at(index: number): Value;
  /** What a pointer or reference refers to. */
  dereference(): Value;
  /** As a cast in C, to a type such as `struct node *`. To or from a struct, it gives the object at the same address. */
  cast(type: string): Value;
  /** Whether a pointer is null, or a number 0. */
  isNull(): boolean;
  /** The size of its type, in bytes. */
  size(): number;
  /** The names of its type without qualifiers: a typedef's own, and then those of what that stands for. */
  typeNames(): string[];
  /** The source file that declares one of its `typeNames`. It tells a library's type from another of the same name. */
  typeSource(name: string): string | undefined;
  /** The names that `field` takes, with those of base classes and anonymous members. */
  fieldNames(): string[];
  /** An argument of its template, from 0 on: the name of a type, which `cast` and `valueAt` take, or a constant's digits. */
  templateArgument(index: number): string;
  /** An integer, enumerator, boolean or pointer. */
  toBigInt(): bigint;
  /** Any number, floating-point ones too. */
  toNumber(): number;
  /** The UTF-8 text in an array of `char`, or behind a pointer: `length` bytes, or those before a NUL, at most 4096. */
  toText(length?: number): string;
  /** The text that gdb prints for it; for an enum, the enumerator's name. */
  toString(): string;
  /** The text of its row in the Variables view, which is short and uses formatters. */
  summary(): string;
  /** Some of what that row expands to, such as a container's items. A pointer's target is named `*`; an unreadable one has no `value`. */
  children(start: number, count: number): { name: string; value?: Value }[];
}
