/** Where guest debuggers have bound the user's breakpoints. One that is bound in any process counts as bound. */
import type { GuestBinding } from '../../api';
import type { ScriptBinding } from '../../bridge/protocol';
import { report } from '../process/descriptors';
import { Nonsense, show } from '../process/guard';

export class Bindings {
  /** By breakpoint, and then by whoever gave it. */
  private readonly given = new Map<number, Map<object, ScriptBinding>>();

  /** Those of the breakpoints that are still wanted. The others are forgotten. */
  keepOnly(ids: number[]): ScriptBinding[] {
    for (const id of this.given.keys()) if (!ids.includes(id)) this.given.delete(id);
    return ids.flatMap((id) => this.best(id) ?? []);
  }

  set(giver: object, id: number, binding: GuestBinding): void {
    const before = JSON.stringify(this.best(id));
    const byGiver = this.given.get(id) ?? new Map<object, ScriptBinding>();
    this.given.set(id, byGiver.set(giver, { id, ...checked(binding) }));
    const now = this.best(id);
    if (now && JSON.stringify(now) !== before) report({ type: 'boundInScript', binding: now });
  }

  private best(id: number): ScriptBinding | undefined {
    const all = [...(this.given.get(id)?.values() ?? [])];
    return all.find(({ line }) => line) ?? all.findLast(({ isFinal }) => !isFinal) ?? all.at(-1);
  }
}

function checked(binding: GuestBinding): Omit<ScriptBinding, 'id'> {
  const { line, reason, isFinal } = { ...binding } as Partial<ScriptBinding>;
  if (line !== undefined && Number.isInteger(line) && line > 0) return { line };
  if (typeof reason === 'string') return { reason, isFinal: isFinal ? true : undefined };
  throw new Nonsense(`bound a breakpoint to ${show(binding)}. Give { line } or { reason }`);
}
