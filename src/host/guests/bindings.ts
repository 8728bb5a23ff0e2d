/** Where guest debuggers have bound the user's breakpoints. One that is bound in any process counts as bound. */
import type { GuestBinding } from '../../api';
import type { ScriptBinding } from '../../bridge/protocol';
import { report } from '../process/descriptors';
import { Nonsense, show } from '../process/guard';

export class Bindings {
  /** By breakpoint, and then by whoever gave it. */
  private readonly given = new Map<number, Map<object, ScriptBinding>>();
  /** Those that were given for a hook that said nothing. Any hook's own word comes first. */
  private readonly standIns = new WeakSet<ScriptBinding>();

  /** Those of the breakpoints that are still wanted. The others are forgotten. */
  keepOnly(ids: number[]): ScriptBinding[] {
    for (const id of this.given.keys()) if (!ids.includes(id)) this.given.delete(id);
    return ids.flatMap((id) => this.best(id) ?? []);
  }

  set(giver: object, id: number, binding: GuestBinding): void {
    this.change(id, (byGiver) => byGiver.set(giver, { id, ...checked(binding) }));
  }

  /** Gives a reason in the place of a hook that has not answered a breakpoint. */
  setIfSilent(giver: object, id: number, reason: string): void {
    const own = this.given.get(id)?.get(giver);
    if (own && !this.standIns.has(own)) return;
    const standIn = { id, reason };
    this.standIns.add(standIn);
    this.change(id, (byGiver) => byGiver.set(giver, standIn));
  }

  removeAllOf(giver: object): void {
    for (const id of this.given.keys()) this.change(id, (byGiver) => byGiver.delete(giver));
  }

  private change(id: number, edit: (byGiver: Map<object, ScriptBinding>) => void): void {
    const before = JSON.stringify(this.best(id));
    const byGiver = this.given.get(id) ?? new Map<object, ScriptBinding>();
    edit(byGiver);
    this.given.set(id, byGiver);
    const now = this.best(id);
    if (now && JSON.stringify(now) !== before) report({ type: 'boundInScript', binding: now });
  }

  private best(id: number): ScriptBinding | undefined {
    const all = [...(this.given.get(id)?.values() ?? [])];
    const own = all.filter((binding) => !this.standIns.has(binding));
    return own.find(({ line }) => line) ?? own.findLast(({ isFinal }) => !isFinal) ?? own.at(-1) ?? all.at(-1);
  }
}

function checked(binding: GuestBinding): Omit<ScriptBinding, 'id'> {
  const { line, reason, isFinal } = { ...binding } as Partial<ScriptBinding>;
  if (line !== undefined && Number.isInteger(line) && line > 0) return { line };
  if (typeof reason === 'string') return { reason, isFinal: isFinal ? true : undefined };
  throw new Nonsense(`bound a breakpoint to ${show(binding)}. Give { line } or { reason }`);
}
