/** Where each release of Go keeps what we read. The offsets are the same on x86-64 and AArch64. */
import { defineStruct } from '../../api';

export const SUPPORTED = 'Go 1.18 to 1.26 on x86-64 and AArch64';

/** The start of `moduledata`, which leads to the tables of functions and lines. It has been the same since 1.16. */
export const ModuleData = defineStruct({
  header: 'pointer',
  names: 'pointer',
  units: ['pointer', 32],
  files: ['pointer', 56],
  values: ['pointer', 80],
  records: ['pointer', 104],
  index: ['pointer', 128],
  indexLength: 'u64',
  minPc: ['pointer', 160],
  maxPc: 'pointer',
  text: 'pointer',
  bssEnd: ['pointer', 232],
});

/** `pcHeader` */
export const TableHeader = defineStruct({ magic: 'u32', pcUnit: ['u8', 6], pointerSize: 'u8', functionCount: 'u64' });

/** The part of a type's descriptor that tells what a panic's value is. */
export const Type = defineStruct({ size: 'u64', flags: ['u8', 20], kind: ['u8', 23], name: ['i32', 40] });

const GO_1_18 = {
  magic: 0xfffffff0,
  /** The rest of `moduledata`. */
  module: defineStruct({ types: ['pointer', 280], functionData: ['pointer', 304] }),
  /** `_func`. Each table is an offset from `values`. */
  function: defineStruct({
    name: ['i32', 4],
    frameSizes: ['u32', 16],
    files: 'u32',
    lines: 'u32',
    tableCount: 'u32',
    unit: 'u32',
    flags: ['u8', 37],
    dataCount: ['u8', 39],
    rest: 'inline',
  }),
  inlinedCall: defineStruct({ name: ['i32', 12], parentPc: 'i32' }),
  /** `g`, with the registers in its `sched`. */
  goroutine: defineStruct({
    stackLow: 'pointer',
    stackHigh: 'pointer',
    machine: ['pointer', 48],
    sp: 'pointer',
    pc: 'pointer',
    self: 'pointer',
    lr: ['pointer', 96],
    fp: 'pointer',
    status: ['u32', 144],
    id: ['u64', 152],
    waitReason: ['u8', 176],
    startPc: ['pointer', 312],
  }),
  /** `m`, which stands for a thread. `g0` has its system stack. */
  machine: defineStruct({ g0: 'pointer', osId: ['u64', 72], current: ['pointer', 192] }),
  /** The value in a `_panic`. */
  panic: defineStruct({ type: ['pointer', 8], data: 'pointer' }),
};

export type Layout = typeof GO_1_18;
export type Goroutine = ReturnType<Layout['goroutine']['at']>;
export type Machine = ReturnType<Layout['machine']['at']>;

const GO_1_20: Layout = {
  ...GO_1_18,
  magic: 0xfffffff1,
  module: defineStruct({ types: ['pointer', 296], functionData: ['pointer', 320] }),
  function: defineStruct({
    ...GO_1_18.function.fields,
    flags: ['u8', 41],
    dataCount: ['u8', 43],
    rest: ['inline', 44],
  }),
  inlinedCall: defineStruct({ name: ['i32', 4], parentPc: 'i32' }, 16),
};

const GO_1_21: Layout = {
  ...GO_1_20,
  goroutine: defineStruct({ ...GO_1_20.goroutine.fields, startPc: ['pointer', 296] }),
};

const GO_1_23: Layout = {
  ...GO_1_21,
  goroutine: defineStruct({
    ...GO_1_21.goroutine.fields,
    status: ['u32', 152],
    id: ['u64', 160],
    waitReason: ['u8', 184],
    startPc: ['pointer', 304],
  }),
};

const GO_1_25: Layout = {
  ...GO_1_21,
  goroutine: defineStruct({ ...GO_1_21.goroutine.fields, lr: ['pointer', 88] }),
  machine: defineStruct({ g0: 'pointer', osId: ['u64', 64], current: ['pointer', 184] }),
};

const GO_1_26: Layout = {
  ...GO_1_25,
  goroutine: defineStruct({ ...GO_1_25.goroutine.fields, startPc: ['pointer', 304] }),
  panic: defineStruct({ type: 'pointer', data: 'pointer' }),
};

export const LAYOUTS: Record<string, Layout | undefined> = {
  '1.18': GO_1_18,
  '1.19': GO_1_18,
  '1.20': GO_1_20,
  '1.21': GO_1_21,
  '1.22': GO_1_21,
  '1.23': GO_1_23,
  '1.24': GO_1_23,
  '1.25': GO_1_25,
  '1.26': GO_1_26,
};
