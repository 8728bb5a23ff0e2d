/**
 * Tells how a frame came to be what the Call Stack shows. Nothing is noted while gdb unwinds, so that
 * this costs nothing until it is used: the hooks are asked again, and watched.
 */
import type { FrameFacts } from '../../bridge/protocol';
import { frameData } from '../../hooks/rows';
import type { HostContext } from '../context';
import { traceFilters } from './filters';
import { placeOf, section } from './text';
import { explainUnwinding } from './unwinding';

export function explainFrame(facts: FrameFacts, context: HostContext): string {
  const { frame, named, steps } = traceFilters(facts, context);
  if (!frame || !named) return `The stack ends before frame ${facts.level}.\n`;
  const summary = [
    ['pc', frame.pc],
    ['sp', frame.sp],
    ['code', frame.module ?? 'generated: in no loaded file'],
    ...(named.source ? [['source', placeOf(named.source)]] : []),
    ...(frame.kind === 'inline' ? [['inlined', `into frame ${facts.physical.level}, whose unwinding it shares`]] : []),
  ];
  return [
    section(`Frame ${facts.level} of thread ${context.caches.threadId}: ${frameData(named).name}`, summary),
    ...explainUnwinding(facts, context),
    section('Readers and filters, in order', steps),
  ].join('\n');
}
