/** Asks the hooks about a signal, and checks the ranges that they give for others like it. */
import type { PendingFrame, Signal, SignalRange, Target, Unwinder } from '../../api';
import {
  toHex,
  type Hex,
  type ReceivedSignal,
  type SignalRoute,
  type SignalVerdict,
  type UnwindRequest,
} from '../../bridge/protocol';
import type { HostContext } from '../context';
import type { LoadedHook } from '../loading/loader';
import { Nonsense, refusePromise, show } from '../process/guard';
import { LentFrame } from './pending-frame';

type Bounds = Pick<SignalRange, 'start' | 'end'>;

/** The bridge reads a range's memory at each signal. */
const MAX_WITNESS_BYTES = 4096;

/** Whether any hook says that the program expects a signal. */
export function passesSignal(received: ReceivedSignal, request: UnwindRequest, context: HostContext): SignalVerdict {
  const { active, guard, target } = context;
  const { name, code, address } = received;
  const signal = Object.freeze({ name, code, address: address === undefined ? undefined : BigInt(address) });
  let routes: SignalRoute[] = [];
  const passes = LentFrame.pending(request, context).lend((frame) =>
    active.unwinders.some((loaded) => {
      const verdict = guard.run(
        loaded.id,
        () => ask(loaded, signal, frame, target),
        () => undefined,
      );
      routes = routes.concat(verdict?.routes ?? []);
      return verdict?.passes;
    }),
  );
  return { passes, routes };
}

function ask(
  { hook, entry }: LoadedHook<Unwinder>,
  signal: Signal,
  frame: PendingFrame,
  target: Target,
): SignalVerdict | undefined {
  if (!hook.signals?.includes(signal.name)) return undefined;
  const ranges = checkRanges(hook.signalRanges?.(signal, frame, target, entry.options));
  const isCovered = ranges.some(
    (range) => isWithin(range, frame.pc) && (!range.faultsAt || isWithin(range.faultsAt, signal.address)),
  );
  const answer = isCovered || hook.passesSignal?.(signal, frame, target, entry.options);
  refusePromise(answer, 'passesSignal');
  return { passes: Boolean(answer), routes: ranges.map((range) => toRoute(range, target)) };
}

const isWithin = ({ start, end }: Bounds, address: bigint | undefined): boolean =>
  address !== undefined && start <= address && address < end;

function toRoute({ start, end, faultsAt, dependsOn = [] }: SignalRange, target: Target): SignalRoute {
  const witness = (address: bigint, length: number): [Hex, string] => [
    toHex(address),
    Buffer.from(target.readMemory(address, length)).toString('hex'),
  ];
  return {
    code: [toHex(start), toHex(end)],
    faultsAt: faultsAt && [toHex(faultsAt.start), toHex(faultsAt.end)],
    witnesses: dependsOn.map(({ address, length }) => witness(address, length)),
  };
}

function checkRanges(answer: unknown = []): SignalRange[] {
  refusePromise(answer, 'signalRanges');
  if (!Array.isArray(answer))
    throw new Nonsense(`returned ${show(answer)} from signalRanges(). Return [{ start, end }], or undefined`);
  for (const range of answer as unknown[]) {
    const { faultsAt, dependsOn = [] } = Object(range) as Record<string, unknown>;
    if (!isBounds(range) || (faultsAt !== undefined && !isBounds(faultsAt)))
      throw new Nonsense(`gave the signal range ${show(range)}. Each start and end is a bigint, with start <= end`);
    if (!Array.isArray(dependsOn) || !Array.from(dependsOn).every(isWitness))
      throw new Nonsense(
        `gave a signal range that depends on ${show(dependsOn)}. ` +
          `List { address, length }, with a bigint and 1 to ${MAX_WITNESS_BYTES} bytes`,
      );
  }
  return answer as SignalRange[];
}

const isAddress = (value: unknown): value is bigint => typeof value === 'bigint' && value >= 0n;

function isBounds(bounds: unknown): boolean {
  const { start, end } = Object(bounds) as Record<string, unknown>;
  return isAddress(start) && isAddress(end) && start <= end;
}

function isWitness(witness: unknown): boolean {
  const { address, length } = Object(witness) as { address: unknown; length: number };
  return isAddress(address) && Number.isInteger(length) && length > 0 && length <= MAX_WITNESS_BYTES;
}
