/** Turns gdb's frames into the rows that a JavaScript programmer expects. */
import { attempt, type Frame, type Variable } from '../../../api';
import { BUILTIN_PREFIX, type CodeMap } from '../code/code-map';
import type { Place } from '../code/place';
import { closureName, describeFunction } from '../heap/functions';
import type { Heap } from '../heap/heap';
import { FRAME } from '../layouts';
import { parameterNames } from '../source/parameters';
import type { Scripts } from '../source/scripts';
import { inlinedArguments, pushedArguments } from './arguments';
import { callsIn, ownFunction } from './calls';
import type { Slots } from './slots';
import { readFrame, type V8Frame } from './v8-frame';

const RUNTIME_FUNCTION = /^(?:(?:v8|v8impl|node)::|(?:napi|uv)_)/;
const UNCERTAIN = ' (line uncertain)';

export class Rows {
  constructor(
    private readonly heap: Heap,
    private readonly codes: CodeMap,
    private readonly scripts: Scripts,
  ) {}

  *of(frames: Iterable<Frame>): Generator<Frame, void> {
    let inner: V8Frame | undefined;
    for (const frame of frames) {
      const own = frame.unwinder === 'v8' ? readFrame(this.heap, this.codes, frame) : undefined;
      if (own) yield* this.ofV8(frame, own, inner);
      else yield this.isPlumbing(frame) ? { ...frame, hint: 'subtle' } : frame;
      inner = own;
    }
  }

  /**
   * The innermost function stays plain, since the program has stopped there.
   * So do those of a program that embeds V8 in its own file.
   */
  private isPlumbing({ level, module, name, source }: Frame): boolean {
    return level > 0 && module === this.heap.build.module && (!source || RUNTIME_FUNCTION.test(name));
  }

  private ofV8(given: Frame, own: V8Frame, inner: V8Frame | undefined): Frame[] {
    // A JIT reader may have named the code, but it knows less than the heap does.
    const frame: Frame = { ...given, source: undefined };
    const { code, slots } = own;
    const places = callsIn(this.heap, this.codes, own, inner);
    if (places.length > 0) {
      const owner = ownFunction(own) ? places.at(-1) : undefined;
      const rowOf = (place: Place): Frame => this.ofCall(frame, place, slots, place === owner);
      return places.map((place) => attempt(() => rowOf(place)) ?? unreadable(frame));
    }
    switch (code?.kind) {
      case undefined:
        if (slots.wasm === 'wrapper') return [{ ...frame, name: 'V8 stub', hint: 'subtle' }];
        return [given.name === '??' ? { ...frame, name: '[wasm] (function)' } : given];
      case 'regexp':
        return [{ ...frame, name: '[js] (regular expression)', language: 'javascript' }];
      case 'builtin':
        if (own.inCall && !slots.hasMarker && code.name.startsWith('InterpreterEntry')) return [unreadable(frame)];
        return [{ ...frame, name: BUILTIN_PREFIX + code.name, hint: 'subtle' }];
      case 'stub':
        return [{ ...frame, name: 'V8 stub', hint: 'subtle' }];
      default:
        return [unreadable(frame)];
    }
  }

  private ofCall(frame: Frame, call: Place, slots: Slots, ownsSlots: boolean): Frame {
    const { heap } = this;
    const { shared, offset, exact, translated } = call;
    const { name, script: object, start } = describeFunction(heap, shared);
    const script = object === undefined ? undefined : attempt(() => this.scripts.get(object));
    const place = offset === undefined ? undefined : script?.sourceAt(offset);
    const assigned = ownsSlots ? attempt(() => closureName(heap, slots.at(FRAME.function) ?? 0n)) : undefined;
    const shownName = assigned || script?.originalName(name, start) || name || '(anonymous)';
    const variables = (): Variable[] => {
      const names = script ? parameterNames(script.text, start) : [];
      if (ownsSlots) return pushedArguments(heap, slots, names);
      return translated ? inlinedArguments(heap, slots, names, shared, translated) : [];
    };
    return {
      ...frame,
      name: `[js] ${shownName}${object === undefined || (exact && place) ? '' : UNCERTAIN}`,
      language: 'javascript',
      source: place ?? script?.sourceAt(start),
      hint: object === undefined || script?.isInternal ? 'subtle' : undefined,
      variables,
    };
  }
}

function unreadable(frame: Frame): Frame {
  return { ...frame, name: '[js] (unreadable function)', language: 'javascript' };
}
