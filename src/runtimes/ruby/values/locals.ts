/** A frame's variables. Its own lie below its `ep`, and a block's `ep` leads to those of the code around it. */
import { ensure, listed, type Variable, type VariableList } from '../../../api';
import { element } from '../../arrays';
import type { Ruby } from '../ruby';
import { flagsAt, FRAME_FLAGS, type ControlFrame } from '../stack/control-frames';
import { Iseq } from '../stack/iseq';
import { COMMON } from '../versions';
import { INTERNAL, internalKind, objectAt, TYPE } from './objects';
import { Values } from './values';

/** Between the last local and the end of `ep` lie the method entry, the outer `ep` or the block, and the flags. */
const HEADER_WORDS = 3;
const MAX_NESTING = 1000;
/** The compiler names some of its own variables, such as `*` and `#$!`. */
const SCRIPT_NAME = /^[a-z_\P{ASCII}]/u;

/** Without `iseq`, only `self`. */
export function localsOf(ruby: Ruby, frame: ControlFrame, iseq?: Iseq): VariableList {
  const values = new Values(ruby);
  function* all(): Generator<() => Variable, void> {
    yield () => values.variable('self', frame.self);
    if (!iseq) return;
    const seen = new Set<string>();
    let scope: Iseq | undefined;
    for (const ep of environmentsOf(ruby, frame.ep)) {
      const own = (scope = scope ? outerScope(ruby, ep, scope) : iseq);
      const names = own.localNames;
      for (const [slot, name] of names.entries()) {
        if (name === undefined || !SCRIPT_NAME.test(name) || seen.has(name)) continue;
        seen.add(name);
        const value = ruby.target.readU64(element(ep, slot - names.length - HEADER_WORDS + 1));
        yield () => (slot === own.blockParameter && pendingBlock(ruby, name, ep)) || values.variable(name, value);
      }
    }
  }
  return listed(all, (describe) => describe());
}

/** An `ep`, and those around it up to that of the method, class body or file. */
export function* environmentsOf(ruby: Ruby, first: bigint): Generator<bigint, void> {
  for (let [ep, depth] = [first, 0]; ; ep = ruby.target.readPointer(element(ep, -1)) & ~3n) {
    ensure(depth++ < MAX_NESTING);
    const flags = flagsAt(ruby, ep);
    yield ep;
    if (flags & FRAME_FLAGS.local) return;
  }
}

/** An environment on the heap knows its code, which after `eval` need not be the inner code's parent. */
function outerScope(ruby: Ruby, ep: bigint, inner: Iseq): Iseq {
  const { target } = ruby;
  if (!(flagsAt(ruby, ep) & FRAME_FLAGS.escaped)) return inner.parent;
  const environment = objectAt(ruby, target.readPointer(element(ep, 1)));
  ensure(internalKind(environment) === INTERNAL.environment);
  return new Iseq(ruby, COMMON.environment.at(target, environment.address).iseq);
}

/** The slot of `&block` stays nil until the code needs a Proc, though a block was given. */
function pendingBlock(ruby: Ruby, name: string, ep: bigint): Variable | undefined {
  const flags = flagsAt(ruby, ep);
  if (flags & FRAME_FLAGS.modifiedBlockParameter || !(flags & FRAME_FLAGS.local)) return undefined;
  const handler = ruby.target.readU64(element(ep, -1));
  if (handler === 0n) return undefined;
  const isProc = handler % 8n === 0n && objectAt(ruby, handler).type === TYPE.data;
  return isProc ? new Values(ruby).variable(name, handler) : { name, value: '#<Proc>', type: 'Proc' };
}
