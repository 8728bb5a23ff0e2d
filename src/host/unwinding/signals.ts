import type { ReceivedSignal, UnwindRequest } from '../../bridge/protocol';
import type { HostContext } from '../context';
import { refusePromise } from '../process/guard';
import { LentFrame } from './pending-frame';

/** Whether any hook says that the program expects a signal. */
export function passesSignal(received: ReceivedSignal, request: UnwindRequest, context: HostContext): boolean {
  const { active, guard, target } = context;
  const { name, code, address } = received;
  const signal = Object.freeze({ name, code, address: address === undefined ? undefined : BigInt(address) });
  return LentFrame.pending(request, context).lend((frame) =>
    active.unwinders.some(({ id, hook, entry }) => {
      const ask = (): boolean => {
        const answer = hook.signals?.includes(name) && hook.passesSignal?.(signal, frame, target, entry.options);
        refusePromise(answer, 'passesSignal');
        return Boolean(answer);
      };
      return guard.run(id, ask, () => false);
    }),
  );
}
