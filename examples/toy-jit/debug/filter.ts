// Tags each Toy frame, which the reader has named by now, and gives it its variables.
import { defineFrameFilter, type Frame, type Target, type Variable } from 'framewright';
import { elements, frameBase, functionAt, runsToy, type ToyFunction } from './toy-code';

export default defineFrameFilter({
  name: 'toy',
  activate: runsToy,

  *filter(frames, target) {
    for (const frame of frames) {
      const code = functionAt(frame.pc, target);
      if (!code) yield frame;
      else
        yield {
          ...frame,
          name: `[toy] ${frame.name}`,
          language: 'toy',
          variables: () => variablesOf(frame, code, target),
        };
    }
  },
});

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
