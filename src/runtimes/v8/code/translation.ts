/** V8's recipe for turning an optimised frame back into the interpreter's frames: one for each inlined call. */
import { ensure } from '../../../api';
import type { StepRole, TranslationLayout, ValueKind } from '../translation-opcodes';

export interface TranslatedFrame {
  /** The index of its function among the code's literals. */
  literal: number;
  /** Absent from a built-in function, such as `map`. */
  bytecodeOffset?: number;
  /** The closure, the receiver, the parameters, and then what is of no use without names. */
  values: TranslatedValue[];
}

/** `index` is that of a stack slot or a literal. */
export type TranslatedValue = { kind: ValueKind; index: number } | undefined;

interface Step {
  opcode: number;
  role: StepRole;
  operands: number[];
}

/** The frames of the translation at an offset, the outermost first. */
export function translatedFrames(layout: TranslationLayout, bytes: Uint8Array, start: number): TranslatedFrame[] {
  const frames: TranslatedFrame[] = [];
  let values: TranslatedValue[] = [];
  /** How many of the next values are parts of an object that was never allocated. */
  let parts = 0;
  for (const { role, operands } of expand(layout, bytes, start)) {
    const [first = 0, second = 0] = operands.map((bits) => (bits & 1 ? -(bits >>> 1) : bits >>> 1));
    if (role === 'interpretedFrame' || role === 'builtinFrame') {
      const bytecodeOffset = role === 'interpretedFrame' ? first : undefined;
      frames.push({ literal: second, bytecodeOffset, values: (values = []) });
    } else if (role === 'otherFrame') {
      values = [];
    } else {
      const isReadable = role !== 'object' && role !== 'concatenation' && role !== 'begin' && role !== 'other';
      if (parts > 0) parts--;
      else values.push(isReadable ? { kind: role, index: first } : undefined);
      parts += role === 'object' ? first : role === 'concatenation' ? 2 : 0;
    }
  }
  return frames;
}

/** A translation may take runs of steps from the same places in an earlier one. */
function expand(layout: TranslationLayout, bytes: Uint8Array, start: number): Step[] {
  const [begin, ...rest] = stepsFrom(layout, bytes, start);
  ensure(begin?.role === 'begin');
  const distance = begin.operands[0] ?? 0;
  const basis = distance > 0 ? stepsFrom(layout, bytes, start - distance).slice(1) : [];
  const { repeat } = layout;
  const steps: Step[] = [];
  for (const step of rest) {
    // Each number above the last opcode is short for a run of one length.
    const length = step.opcode === repeat ? (step.operands[0] ?? 0) : step.opcode - repeat - 1;
    ensure(step.opcode < repeat || steps.length + length <= basis.length);
    steps.push(...(step.opcode < repeat ? [step] : basis.slice(steps.length, steps.length + length)));
  }
  return steps;
}

function stepsFrom(layout: TranslationLayout, bytes: Uint8Array, start: number): Step[] {
  let at = start;
  const next = (): number => {
    const byte = bytes[at++];
    ensure(byte !== undefined);
    return byte;
  };
  const operand = (): number => {
    let value = 0;
    for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7) value |= ((byte = next()) & 0x7f) << shift;
    return value;
  };

  const steps: Step[] = [];
  while (at < bytes.length) {
    const opcode = next();
    const { role, operands } = layout.opcodes[opcode] ?? { role: 'other', operands: opcode > layout.repeat ? 0 : 1 };
    if (steps.length > 0 && role === 'begin') break;
    steps.push({ opcode, role, operands: Array.from({ length: operands }, operand) });
  }
  return steps;
}
