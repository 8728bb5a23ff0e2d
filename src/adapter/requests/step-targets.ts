import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { linesOf } from '../debug-info/source-columns';
import { labelCalls } from '../stepping/call-labels';
import { findCallSites } from '../stepping/call-sites';
import { TargetStep } from '../stepping/target-step';
import { columnShift, lineShift, type SessionContext } from './handler';

/** Only a thread's innermost native frame has any. */
export async function stepInTargets(
  { frameId }: DAP.StepInTargetsArguments,
  session: SessionContext,
): Promise<DAP.StepInTargetsResponse['body']> {
  const { stop, usersCode } = (await session.debuggee()).control;
  const { gdb } = stop.backend;
  const { stack, row } = stop.rows.get(frameId);
  const { frame, source } = row;
  const isInStoppedProcess = gdb.inferiors.pidOf(stack.thread) === gdb.inferiors.pidOf(stop.thread);
  if (frame?.level !== 0 || row.detached || source?.from !== 'debugInfo' || !isInStoppedProcess) return { targets: [] };

  const pc = BigInt(frame.pc);
  const calls = await findCallSites(gdb, pc, source);
  const text = linesOf(source.path)[source.line - 1] ?? '';
  const labels = labelCalls(calls, usersCode.columns.positions(source.path, source.line), text);
  const line = source.line + lineShift(session);
  const targets = calls.map((call, index) => {
    const { label = '', column, endColumn } = labels[index] ?? {};
    return {
      id: stop.stepTargets.add(new TargetStep(stack.thread, call, pc, source.line)),
      label,
      line,
      ...(column && { column: column + columnShift(session) }),
      ...(endColumn && { endLine: line, endColumn: endColumn + columnShift(session) }),
    };
  });
  return { targets };
}
