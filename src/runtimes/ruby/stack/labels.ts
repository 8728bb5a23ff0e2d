/** Names a frame as the backtraces of its version of Ruby do. */
import { attempt, ensure } from '../../../api';
import { element } from '../../arrays';
import type { Ruby } from '../ruby';
import { isSingleton, nameOfClass } from '../values/classes';
import { environmentsOf } from '../values/locals';
import { INTERNAL, internalKind, objectAt } from '../values/objects';
import { nameOfId } from '../values/symbols';
import { COMMON } from '../versions';
import type { ControlFrame } from './control-frames';
import type { Iseq } from './iseq';

const CONSTANT_PATH = /^\p{Lu}[\p{L}\p{N}_]*(::\p{Lu}[\p{L}\p{N}_]*)*$/u;
const MAX_NESTING = 1000;

export function labelOfCMethod(ruby: Ruby, { ep }: ControlFrame): string {
  const { definition, owner } = methodEntryAt(ruby, ep);
  const name = nameOfId(ruby, COMMON.methodDefinition.at(ruby.target, definition).originalId);
  ensure(name !== undefined);
  return ownerPrefix(ruby, () => owner) + name;
}

export function labelOfCode(ruby: Ruby, frame: ControlFrame, iseq: Iseq): string {
  if (ruby.layout.clausesHaveFrames) return iseq.label;
  let named = iseq;
  for (let depth = 0; named.type === 'rescue' || named.type === 'ensure' || named.type === 'eval'; depth++) {
    ensure(depth < MAX_NESTING);
    const parent = attempt(() => named.parent);
    if (!parent) break;
    named = parent;
  }
  const { label, local } = named;
  if (local.type !== 'method' || !label.endsWith(local.label)) return label;
  const prefix = ownerPrefix(ruby, () => methodEntryAt(ruby, [...environmentsOf(ruby, frame.ep)].at(-1) ?? 0n).owner);
  return label.slice(0, -local.label.length) + prefix + local.label;
}

function methodEntryAt(ruby: Ruby, ep: bigint): ReturnType<typeof COMMON.methodEntry.at> {
  const { target } = ruby;
  let entry = objectAt(ruby, target.readPointer(element(ep, -2)));
  if (internalKind(entry) === INTERNAL.specialVariables)
    entry = objectAt(ruby, COMMON.specialVariables.at(target, entry.address).entry);
  ensure(internalKind(entry) === INTERNAL.methodEntry);
  return COMMON.methodEntry.at(target, entry.address);
}

/** `Class#` or `Class.`, in the versions that write it, for a class that a constant names. */
function ownerPrefix(ruby: Ruby, ownerOf: () => bigint): string {
  const { attached } = ruby.layout.class;
  if (attached === undefined) return '';
  const prefix = attempt(() => {
    const owner = objectAt(ruby, ownerOf());
    const isOfObject = isSingleton(ruby, owner);
    const name = nameOfClass(
      ruby,
      isOfObject ? ruby.target.readPointer(owner.address + BigInt(attached)) : owner.address,
    );
    return name !== undefined && CONSTANT_PATH.test(name) ? name + (isOfObject ? '.' : '#') : '';
  });
  return prefix ?? '';
}
