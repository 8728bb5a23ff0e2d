/** What happens to the debuggee, as DAP events. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { describeExit } from '../../gdb/mi/stops';
import type { Gdb } from '../../gdb/gdb';
import { Group, type Breakpoints } from '../breakpoints/breakpoints';
import type { Debuggee } from '../debuggee/debuggee';
import type { DebuggeeListener } from '../debuggee/listener';
import { adviseOnUnseenCrash } from '../debuggee/unseen-crash';
import { describeSanitizerStop } from '../exceptions/sanitizer';
import { describeBreakpoint } from '../requests/breakpoints';
import type { SessionContext } from '../requests/handler';
import { describeModule } from '../requests/modules';
import type { Stop } from '../stop/stop';

/** Programs that go by terminfo, such as Rust's tests, end each colour with this. VS Code would show it as text. */
const SELECT_ASCII = '\x1b(B';

export function reportProblem(session: SessionContext, message: string): void {
  session.emit('output', { category: 'stderr', output: `${message}\n` });
}

export function eventsFor(session: SessionContext, debuggee: () => Debuggee): DebuggeeListener {
  const breakpoints = (): Breakpoints => debuggee().breakpoints;
  return {
    output(from, text) {
      const output = session.client.supportsANSIStyling ? text.replaceAll(SELECT_ASCII, '') : text;
      session.emit('output', { category: from === 'program' ? 'stdout' : 'console', output });
    },
    problem: (message) => reportProblem(session, message),
    stopped: (stop) =>
      session.emit('stopped', { threadId: stop.thread, allThreadsStopped: true, ...explain(stop, breakpoints()) }),
    continued: (threadId) => session.emit('continued', { threadId, allThreadsContinued: true }),
    processStarted({ pid, name, isLocal, wasLaunched }) {
      const startMethod = wasLaunched ? 'launch' : 'attach';
      session.emit('process', { name, systemProcessId: pid, isLocalProcess: isLocal, startMethod });
    },
    breakpointChanged(breakpoint, reason) {
      if (breakpoint.group !== Group.exceptions)
        session.emit('breakpoint', { reason, breakpoint: describeBreakpoint(breakpoint, session) });
    },
    stacksChanged(stop, keepFocus) {
      if (!keepFocus) return session.emit('invalidated', { areas: ['stacks'] });
      // For invalid stacks, VS Code opens the top frame's file over the hook that is being edited, and cancels requests.
      const again = { threadId: stop.thread, allThreadsStopped: true, preserveFocusHint: true };
      session.emit('stopped', { ...again, ...explain(stop, breakpoints()) });
      session.emit('invalidated', { areas: ['variables'] });
    },
    threadsGone(threads) {
      for (const threadId of threads) session.emit('thread', { threadId, reason: 'exited' });
    },
    valuesChanged: () => session.emit('invalidated', { areas: ['variables'] }),
    hooksChanged: (problems) => session.emit('framewright.hooksChanged', { problems }),
    ended(exit) {
      if (exit) {
        session.emit('output', { category: 'console', output: `${describeExit(exit)}\n` });
        const advice = adviseOnUnseenCrash(exit, debuggee().config, 'set "followForks": "both"');
        if (advice) session.emit('output', { category: 'console', output: `${advice}\n` });
        session.emit('exited', { exitCode: exit.code });
      }
      void session.finish();
    },
  };
}

/** Passes on those of gdb's events that need no more than translating. */
export function forwardEvents(gdb: Gdb, session: SessionContext): void {
  const { events } = gdb;
  events.on('threadCreated', ({ thread }) => session.emit('thread', { threadId: thread, reason: 'started' }));
  events.on('threadExited', ({ thread }) => session.emit('thread', { threadId: thread, reason: 'exited' }));
  forwardModules(gdb, session);
  events.on('recordingChanged', ({ isRecording }) =>
    session.emit('capabilities', { capabilities: { supportsStepBack: isRecording } }),
  );
}

/**
 * A module's id is its path, so the client hears of it once, however many processes load it. With several, it hears of
 * no unloading: another may still hold the file, and gdb ascribes an ended child's libraries to whichever is selected.
 */
function forwardModules({ events, inferiors }: Gdb, session: SessionContext): void {
  const announced = new Set<string>();
  let hasHadChildren = false;
  events.on('processStarted', () => (hasHadChildren ||= inferiors.processes.length > 1));
  events.on('libraryLoaded', ({ library }) => {
    if (hasHadChildren && announced.has(library.path)) return;
    announced.add(library.path);
    session.emit('module', { module: describeModule(library), reason: 'new' });
  });
  events.on('libraryUnloaded', ({ library }) => {
    if (hasHadChildren) return;
    announced.delete(library.path);
    session.emit('module', { module: describeModule(library), reason: 'removed' });
  });
}

const REASON_BY_GROUP = {
  [Group.functions]: 'function breakpoint',
  [Group.instructions]: 'instruction breakpoint',
  [Group.exceptions]: 'exception',
};

function explain({ cause }: Stop, breakpoints: Breakpoints): DAP.StoppedEvent['body'] {
  switch (cause.kind) {
    case 'breakpoint':
    case 'guestBreakpoint': {
      const hit = cause.kind === 'breakpoint' ? breakpoints.hitWith(cause.number) : breakpoints.hitInGuest(cause.ids);
      const failure = hit.find(({ conditionFailure }) => conditionFailure)?.conditionFailure;
      return {
        reason: REASON_BY_GROUP[hit[0]?.group ?? ''] ?? 'breakpoint',
        hitBreakpointIds: hit.map(({ id }) => id),
        ...(failure && { description: 'Paused on a condition that failed', text: failure }),
      };
    }
    case 'script':
      if (!cause.exception)
        return { reason: 'breakpoint', hitBreakpointIds: breakpoints.hitInGuest(cause.ids).map(({ id }) => id) };
      return {
        reason: 'exception',
        description: `Paused on ${cause.exception.type}`,
        text: [cause.exception.type, cause.exception.message].filter(Boolean).join(': '),
      };
    case 'watchpoint': {
      const text =
        cause.old === undefined ? `The value is ${cause.value}` : `The value went from ${cause.old} to ${cause.value}`;
      return {
        reason: 'data breakpoint',
        text,
        hitBreakpointIds: breakpoints.hitWith(cause.number).map(({ id }) => id),
      };
    }
    case 'watchpointScope':
      return { reason: 'data breakpoint', description: 'The watched variable is gone' };
    case 'endOfHistory':
      return { reason: 'step', description: 'End of the recording' };
    case 'sanitizer':
      return { reason: 'exception', ...describeSanitizerStop(cause.report) };
    case 'signal':
      return {
        reason: 'exception',
        description: `Paused on ${cause.signal.name}`,
        text: `${cause.signal.name}: ${cause.signal.meaning}`,
      };
    case 'other':
    case 'internal':
      return { reason: 'pause' };
    default:
      return { reason: cause.kind };
  }
}
