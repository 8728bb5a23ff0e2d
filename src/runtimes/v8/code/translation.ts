/** V8's recipe for turning an optimised frame back into the interpreter's frames: one for each inlined call. */
import { DamagedError } from '../../../api';
import type { TranslationLayout, ValueKind } from '../layouts';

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
  operands: number[];
}

/** The frames of the translation at an offset, the outermost first. */
export function translatedFrames(layout: TranslationLayout, bytes: Uint8Array, start: number): TranslatedFrame[] {
  const frames: TranslatedFrame[] = [];
  let values: TranslatedValue[] = [];
  /** How many of the next values are parts of an object that was never allocated. */
  let parts = 0;
  for (const { opcode, operands } of expand(layout, bytes, start)) {
    const [first = 0, second = 0] = operands.map((bits) => (bits & 1 ? -(bits >>> 1) : bits >>> 1));
    const isInterpreted = layout.interpreted.includes(opcode);
    if (isInterpreted || layout.builtin.includes(opcode)) {
      frames.push({ literal: second, bytecodeOffset: isInterpreted ? first : undefined, values: (values = []) });
    } else if (layout.otherFrames.includes(opcode)) {
      values = [];
    } else {
      const kind = layout.values[opcode];
      if (parts > 0) parts--;
      else values.push(kind && { kind, index: first });
      parts += opcode === layout.object ? first : opcode === layout.concatenation ? 2 : 0;
    }
  }
  return frames;
}

/** A translation may take runs of steps from the same places in an earlier one. */
function expand(layout: TranslationLayout, bytes: Uint8Array, start: number): Step[] {
  const [begin, ...rest] = stepsFrom(layout, bytes, start);
  if (!begin || !layout.begin.includes(begin.opcode)) throw new DamagedError();
  const distance = begin.operands[0] ?? 0;
  const basis = distance > 0 ? stepsFrom(layout, bytes, start - distance).slice(1) : [];
  // The last opcode has the length of its run as an operand. Higher numbers are short for it.
  const repeat = layout.operands.length - 1;
  const steps: Step[] = [];
  for (const step of rest) {
    const length = step.opcode === repeat ? (step.operands[0] ?? 0) : step.opcode - layout.operands.length;
    if (steps.length + length > basis.length && step.opcode >= repeat) throw new DamagedError();
    steps.push(...(step.opcode < repeat ? [step] : basis.slice(steps.length, steps.length + length)));
  }
  return steps;
}

function stepsFrom(layout: TranslationLayout, bytes: Uint8Array, start: number): Step[] {
  let at = start;
  const next = (): number => {
    const byte = bytes[at++];
    if (byte === undefined) throw new DamagedError();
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
    if (steps.length > 0 && layout.begin.includes(opcode)) break;
    steps.push({ opcode, operands: Array.from({ length: Number(layout.operands[opcode] ?? 0) }, operand) });
  }
  return steps;
}
