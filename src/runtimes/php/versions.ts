/** What has moved between versions of PHP, on a 64-bit processor. detect.ts proves a row before it is used. */
import { defineStruct } from '../../api';

const V8_2 = {
  /** `ZEND_MODULE_API_NO`, which changes with any of these layouts. */
  api: 20220829,
  /** `executor_globals`. */
  globals: defineStruct({
    symbols: ['inline', 304],
    /** A `jmp_buf` on the native stack that is running PHP. */
    bailout: ['pointer', 416],
    stackTop: ['pointer', 456],
    current: ['pointer', 488],
    objects: ['pointer', 840],
    objectCount: 'u32',
    beforeException: ['pointer', 880],
    /** Three instructions, at one of which a call stands while an exception leaves it. */
    exceptionHandlers: 'inline',
    trampoline: ['inline', 1536],
    mainContext: ['pointer', 1664],
    currentContext: 'pointer',
    fiber: 'pointer',
  }),
  /** `zend_op_array`: a function that is written in PHP, or a file's own code. */
  code: defineStruct({
    variableCount: ['i32', 76],
    instructionCount: 'u32',
    instructions: 'pointer',
    variableNames: ['pointer', 112],
    file: ['pointer', 152],
    firstLine: 'u32',
  }),
  /** `delegate` is the generator that this one yields from. */
  generator: defineStruct({ call: ['pointer', 56], delegate: ['pointer', 152], flags: ['u8', 264] }),
  fiber: defineStruct({
    context: ['inline', 64],
    /** The context that resumed it; null while it is suspended. */
    resumer: ['pointer', 168],
    /** The innermost call, while it is not running. */
    top: ['pointer', 280],
    /** A nameless call, which leads to the resumer's. */
    bottom: 'pointer',
  }),
  /** The first of the four instructions that call an internal function without a record, by their number of arguments. */
  framelessOpcode: undefined as number | undefined,
};

export type Layout = typeof V8_2;

const V8_3: Layout = {
  ...V8_2,
  api: 20230831,
  globals: defineStruct({ ...V8_2.globals.fields, objects: ['pointer', 848], beforeException: ['pointer', 888] }),
  code: defineStruct({
    ...V8_2.code.fields,
    variableCount: ['i32', 72],
    variableNames: ['pointer', 104],
    file: ['pointer', 144],
  }),
  fiber: defineStruct({ ...V8_2.fiber.fields, top: ['pointer', 288] }),
};

const V8_4: Layout = {
  ...V8_3,
  api: 20240924,
  globals: defineStruct({
    ...V8_3.globals.fields,
    objects: ['pointer', 856],
    beforeException: ['pointer', 952],
    trampoline: ['inline', 1616],
    mainContext: ['pointer', 1736],
  }),
  code: defineStruct({
    ...V8_3.code.fields,
    variableCount: ['i32', 92],
    variableNames: ['pointer', 128],
    file: ['pointer', 168],
  }),
  generator: defineStruct({ ...V8_3.generator.fields, flags: ['u8', 272] }),
  framelessOpcode: 204,
};

const V8_5: Layout = {
  ...V8_4,
  api: 20250925,
  globals: defineStruct({
    ...V8_4.globals.fields,
    stackTop: ['pointer', 480],
    current: ['pointer', 512],
    objects: ['pointer', 880],
    beforeException: ['pointer', 976],
    trampoline: ['inline', 1640],
    mainContext: ['pointer', 1760],
  }),
};

export const VERSIONS: Record<string, Layout | undefined> = { '8.2': V8_2, '8.3': V8_3, '8.4': V8_4, '8.5': V8_5 };

export const SUPPORTED = "GCC's default build of PHP 8.2 to 8.5 for x86-64 or AArch64";
