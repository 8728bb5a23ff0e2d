/** What happens to the debuggee, as DAP events. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { describeExit } from '../gdb/execution';
import type { Breakpoints } from './breakpoints';
import type { DebuggeeListener } from './debuggee';
import { describeBreakpoint } from './requests/breakpoints';
import type { SessionContext } from './requests/handler';
import type { Stop } from './stop/stop';

export function reportProblem(session: SessionContext, message: string): void {
  session.emit('output', { category: 'stderr', output: `${message}\n` });
}

export function eventsFor(session: SessionContext, breakpoints: () => Breakpoints): DebuggeeListener {
  return {
    output: (from, output) => session.emit('output', { category: from === 'program' ? 'stdout' : 'console', output }),
    problem: (message) => reportProblem(session, message),
    stopped: (stop) =>
      session.emit('stopped', { threadId: stop.thread, allThreadsStopped: true, ...explain(stop, breakpoints()) }),
    continued: () => session.emit('continued', { threadId: 1, allThreadsContinued: true }),
    threadChanged: (threadId, reason) => session.emit('thread', { threadId, reason }),
    breakpointChanged: (changed) =>
      session.emit('breakpoint', { reason: 'changed', breakpoint: describeBreakpoint(changed, session) }),
    stacksChanged: () => session.emit('invalidated', { areas: ['stacks'] }),
    ended(exit) {
      if (exit) {
        session.emit('output', { category: 'console', output: `${describeExit(exit)}\n` });
        session.emit('exited', { exitCode: exit.code });
      }
      void session.finish();
    },
  };
}

function explain({ cause }: Stop, breakpoints: Breakpoints): DAP.StoppedEvent['body'] {
  switch (cause.kind) {
    case 'breakpoint': {
      const hit = breakpoints.hitWith(cause.number);
      const reason = hit[0] && 'function' in hit[0].spec.location ? 'function breakpoint' : 'breakpoint';
      return { reason, hitBreakpointIds: hit.map(({ id }) => id) };
    }
    case 'signal':
      return {
        reason: 'exception',
        description: `Paused on ${cause.signal.name}`,
        text: `${cause.signal.name}: ${cause.signal.meaning}`,
      };
    case 'other':
      return { reason: 'pause' };
    default:
      return { reason: cause.kind };
  }
}
