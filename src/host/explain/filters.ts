/** What each stage of the pipeline did to one of gdb's frames. */
import type { FrameFacts, PhysicalFrame } from '../../bridge/protocol';
import { frameData, type FrameData } from '../../hooks/rows';
import type { HostContext } from '../context';
import { FilteredStack } from '../stack/stack';
import { placeOf } from './text';
import { hooksOfNote, whyNot } from './unwinding';

interface Trace {
  frame?: PhysicalFrame;
  /** The same after the JIT readers. */
  named?: PhysicalFrame;
  /** Who, and what they did. */
  steps: string[][];
}

/** A frame that was made from the one in question, and the frame that it is folded under. */
interface Sighting {
  frame: FrameData;
  under?: FrameData;
}

const PAGE = 50;

export function traceFilters({ level, scriptFilters }: FrameFacts, context: HostContext): Trace {
  const { filters } = context.active;
  const trace: Trace = { steps: [] };
  const stages: Sighting[][] = [[], ...filters.map(() => [])];
  const note = (stage: number, frame: FrameData, under?: FrameData): void => {
    if (frame.level === level) stages[stage]?.push({ frame, under });
    for (const folded of frame.elided ?? []) note(stage, folded, frame);
  };
  const stack = new FilteredStack(context, {
    physical: (frame, named) => void (frame.level === level && Object.assign(trace, { frame, named })),
    passed: (stage, frame) => note(stage, frame),
  });
  // A whole page past the frame, since a filter may hold it back.
  for (let start = 0; ; start += PAGE) {
    const { rows, last } = stack.page(start, PAGE);
    if (last || (stages.at(-1)?.length && rows.every(({ frame }) => frame?.level !== level))) break;
  }
  if (!trace.frame || !trace.named) return trace;

  const plain = [{ frame: frameData(trace.frame) }];
  const named = [{ frame: frameData(trace.named) }];
  const step = (who: string, before: Sighting[] = [], after: Sighting[] = []): void => {
    trace.steps.push(...changes(before, after).map((change, index) => [index === 0 ? who : '', change]));
  };
  if (trace.named.fromReader) step('JIT readers', plain, named);
  if (scriptFilters.length > 0) step(`${scriptFilters.join(', ')} (gdb scripts)`, named, stages[0]);
  for (const state of hooksOfNote('frameFilter', context)) {
    const index = filters.findIndex(({ name }) => name === state.name);
    const who = `${state.name} (priority ${state.priority})`;
    if (index < 0) trace.steps.push([who, `not asked: ${whyNot(state)}`]);
    else step(who, stages[index], stages[index + 1]);
  }
  return trace;
}

function changes(before: Sighting[], after: Sighting[]): string[] {
  if (before.length === 0 && after.length === 0) return ['did not get it'];
  if (after.length === 0) return ['dropped it'];
  if (before.length !== after.length) {
    const rows = after.map(({ frame: { name, source } }) => `  "${name}"${source ? ` at ${placeOf(source)}` : ''}`);
    return [`made ${after.length} ${after.length === 1 ? 'row' : 'rows'} of it:`, ...rows];
  }
  const found = after.flatMap((now, index) => differences(before[index] ?? now, now));
  return found.length > 0 ? found : ['changed nothing'];
}

function differences({ frame: old, under: wasUnder }: Sighting, { frame, under }: Sighting): string[] {
  const show = (text: string | undefined): string => (text === undefined ? 'none' : `"${text}"`);
  const fields = {
    name: [old.name, frame.name],
    source: [old.source && placeOf(old.source), frame.source && placeOf(frame.source)],
    hint: [old.hint, frame.hint],
    language: [old.language, frame.language],
    guest: [old.guest?.runtime, frame.guest?.runtime],
  };
  const found = Object.entries(fields).flatMap(([field, [from, to]]) =>
    from === to ? [] : `${field}: ${show(from)} → ${show(to)}`,
  );
  if (frame.variables !== old.variables) found.push(frame.variables ? 'gave it variables' : 'took its variables away');
  if (frame.scopes !== old.scopes) found.push(frame.scopes ? 'gave it scopes' : 'took its scopes away');
  if (frame.detached && !old.detached) found.push('detached it from its native frame');
  if (under?.level !== wasUnder?.level) found.push(under ? `folded it under "${under.name}"` : 'unfolded it');
  const [folded, wereFolded] = [frame, old].map(({ elided = [] }) => elided.map(({ level }) => level).join(', '));
  if (folded !== wereFolded) found.push(`frames folded under it: ${folded || 'none'}`);
  return found;
}
