/** Hooks for fixtures/stub.h. */
import { hookModule } from './files';

/** A function that unwinds the stub at any of its instructions, for use inside a hook module. */
export const UNWIND_STUB = `(frame, target) => {
  const start = target.readPointer(target.symbol('stub_copy'));
  const offset = Number(frame.pc - start);
  if (!(offset >= 0 && offset < 16)) return undefined;
  const hasFrame = offset >= 1 && offset <= 14;
  const sp = frame.sp + (hasFrame ? 16n : 8n);
  const registers = { pc: target.readPointer(sp - 8n), sp, ...(hasFrame && { rbx: target.readPointer(sp - 16n) }) };
  return { id: { sp, pc: start }, registers };
}`.replaceAll('\n', ' ');

export const stubUnwinder = (extra = '') =>
  hookModule(`export default defineUnwinder({ name: 'stub', unwind: ${UNWIND_STUB}, ${extra} });`, 'stub.ts');

/** A filter that shows who unwound each frame. */
export const showUnwinders = () =>
  hookModule(`export default defineFrameFilter({ name: 'who', *filter(frames) {
    for (const frame of frames) yield frame.unwinder ? { ...frame, name: 'by ' + frame.unwinder } : frame;
  } });`);
