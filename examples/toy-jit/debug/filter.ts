// Gives each Toy frame its name, its line in the script and its variables.
import { defineFrameFilter, type Frame, type Target, type Variable } from 'framewright';
import { elements, frameBase, functionAt, runsToy, type ToyFunction } from './toy-code';

export default defineFrameFilter({
  name: 'toy',
  activate: runsToy,

  *filter(frames, target) {
    for (const frame of frames) {
      const code = functionAt(frame.pc, target);
      yield code ? decorate(frame, code, target) : frame;
    }
  },
});

function decorate(frame: Frame, code: ToyFunction, target: Target): Frame {
  const script = target.readCString(target.global('toy_script_path')!.toBigInt());
  return {
    ...frame,
    name: `[toy] ${target.readCString(code.record.field('name').address!)}`,
    language: 'toy',
    source: { path: script, line: lineOf(frame, code) },
    variables: () => variablesOf(frame, code, target),
  };
}

function lineOf({ pc, level }: Frame, { record }: ToyFunction): number {
  // A caller's pc is a return address, which may belong to the next line already.
  const address = level === 0 ? pc : pc - 1n;
  const lines = elements(record.field('lines'), record.field('line_count'));
  return lines
    .findLast((line) => line.field('address').toBigInt() <= address)!
    .field('number')
    .toNumber();
}

function variablesOf(frame: Frame, code: ToyFunction, target: Target): Variable[] {
  const base = frameBase(frame, frame.register('rbx'), code);
  if (base === undefined) return [];
  return elements(code.record.field('variables'), code.record.field('variable_count')).map((name, index) => {
    const slot = base - 8n * BigInt(index + 1);
    // A slot below the stack pointer is not pushed yet, or popped already.
    const value = slot < frame.sp ? '<not in the frame>' : String(target.readI64(slot));
    return { name: target.readCString(name.address!), value, type: 'integer' };
  });
}
