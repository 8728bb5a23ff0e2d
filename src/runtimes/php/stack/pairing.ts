/**
 * Gives each run of the interpreter's loop its calls. The chain says which calls exist, and the register of each run says
 * where in the chain that run is. Counting runs would not do: a call is linked before its run starts, and unlinked before
 * its variables are freed, which can run any number of destructors.
 */
import { attempt, type Frame, type Gap, type GuestCall, type NativeFrame } from '../../../api';
import type { Php } from '../detect';
import { Call, CALL, GENERATOR_IS_RUNNING } from '../structs';
import { describeCalls } from './calls';
import { Chain, linkAt, type Link } from './chain';
import type { Run } from './run';
import { RunFinder } from './run-finder';

/** How many calls may lie between two runs: internal functions that call each other, and generators in `yield from`. */
const MAX_BETWEEN_RUNS = 512;

export class CallPairing {
  /** Whether any native frame so far runs PHP code. */
  hasRuns = false;
  private readonly finder: RunFinder;
  private chain: Chain;
  private isAtStart = true;
  /** The last call that was shown. */
  private callee: Link | undefined;

  /** `first` is the innermost call. */
  constructor(
    private readonly php: Php,
    first: bigint,
  ) {
    this.finder = new RunFinder(php);
    this.chain = new Chain(php, first);
  }

  *callsAt(native: NativeFrame): Generator<GuestCall | Gap, void> {
    const run = this.finder.runOf(native);
    if (!run) return;
    this.hasRuns = true;
    if (run.call === undefined) return;
    if (this.isAtStart) this.checkStart(run, run.call);
    this.isAtStart = false;

    const place = this.locate(run.call);
    if (place === 'damaged') return void (yield place);
    if (!place) return;
    for (let count = 0; count < place.index; count++) yield* this.takeCall(run);
    if (!place.isRunning) return;
    for (let isLast = false; this.chain.peek() && (!isLast || this.chain.link()?.isDelegating);) {
      isLast ||= this.chain.link()?.beginsRun ?? false;
      yield* this.takeCall(run);
    }
  }

  /** The calls that no native frame has run. */
  *rest(): Generator<GuestCall | Gap, void> {
    while (this.chain.peek()) yield* this.takeCall(undefined);
  }

  /** The links that are left, up to the first that is a call. */
  *markersAhead(): Generator<bigint, void> {
    for (let index = 0; index < MAX_BETWEEN_RUNS; index++) {
      const link = this.chain.link(index);
      if (link?.kind !== 'marker') return;
      yield link.address;
    }
  }

  /** Whether the thread that runs PHP would have more native frames than those up to `last`. */
  isCutShort({ sp }: Frame): boolean {
    const { target, globals } = this.php;
    const { bailout } = globals;
    if (bailout <= sp) return false;
    return this.hasRuns || target.mappings().some(({ start, end }) => start <= sp && bailout < end);
  }

  private *takeCall(run: Run | undefined): Generator<GuestCall | Gap, void> {
    const link = this.chain.take();
    if (link === 'damaged') yield link;
    if (typeof link !== 'object' || link.kind === 'marker') return;
    const { php, callee } = this;
    const calls = attempt(() => describeCalls(php, link, { run, callee, caller: this.chain.link() }));
    this.callee = link;
    if (calls) return void (yield* calls);
    // What a damaged record points to is no more believable than the record.
    this.chain = new Chain(php, 0n);
    yield 'damaged';
  }

  /**
   * The chain's head is not always the running call. A generator becomes the head before it is linked to its resumer, and
   * JIT code leaves out stores to the head that nothing would read. The chain then starts at the register's call.
   */
  private checkStart({ isCompiled, isInterrupted }: Run, running: bigint): void {
    const { target, layout } = this.php;
    const head = this.chain.link();
    if (!head || head.address === running) return;
    const isSuspect = attempt(() => {
      if (Call.at(target, running).previous === head.address) return false;
      const { flags, generator } = Call.at(target, head.address);
      if (!(flags & CALL.generator)) return isCompiled && isInterrupted;
      return !(layout.generator.at(target, generator).flags & GENERATOR_IS_RUNNING);
    });
    if (isSuspect) this.chain = new Chain(this.php, running);
  }

  /** How many calls come before those of the run whose register holds `running`, and whether that has any. */
  private locate(running: bigint): { index: number; isRunning: boolean } | 'damaged' | undefined {
    const { php, chain } = this;
    const index = chain.indexOf(running, MAX_BETWEEN_RUNS);
    // On its way to a `__call`, a run has its caller's call in the register.
    if (index !== undefined) return { index, isRunning: chain.link(index)?.kind !== 'internal' };

    // The call is starting or ending, and is not linked.
    const record = attempt(() => {
      const { previous, flags } = Call.at(php.target, running);
      return { previous, isTop: (flags & CALL.top) !== 0 };
    });
    if (!record) return running === 0n ? undefined : 'damaged';
    const outer = chain.indexOf(record.previous, MAX_BETWEEN_RUNS);
    if (outer !== undefined) return { index: outer, isRunning: !record.isTop };
    if (record.previous === 0n && record.isTop && this.isChainOfInternals()) return undefined;

    // The chain is damaged before this run, or is another fiber's in the midst of a switch.
    if (attempt(() => linkAt(php, running).kind) !== 'user') return 'damaged';
    [this.chain, this.callee] = [new Chain(php, running), undefined];
    return { index: 0, isRunning: true };
  }

  private isChainOfInternals(): boolean {
    return !this.chain.peek() || (this.chain.link()?.kind === 'internal' && !this.chain.peek(1));
  }
}
