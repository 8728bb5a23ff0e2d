import picomatch from 'picomatch/posix';
import type { FrameFilter, Target, Unwinder } from '../../api';
import type { Activation } from '../../bridge/protocol';
import type { HookKind } from '../protocol';
import { refusePromise, type Guard } from './guard';
import type { LoadedHook } from './loader';
import type { Scopes } from './scopes';

/** The hooks that apply to the program as it is loaded now, by priority. */
export class ActiveHooks {
  unwinders: LoadedHook<Unwinder>[] = [];
  filters: LoadedHook<FrameFilter>[] = [];

  constructor(
    private readonly hooks: LoadedHook[],
    private readonly target: Target,
    private readonly scopes: Scopes,
    private readonly guard: Guard,
  ) {}

  refresh(): Activation {
    const active = this.hooks.filter((loaded) => this.hasObjfile(loaded) && this.activates(loaded));
    const ofKind = (kind: HookKind): LoadedHook[] => active.filter(({ entry }) => entry.kind === kind);
    this.unwinders = ofKind('unwinder') as LoadedHook<Unwinder>[];
    this.filters = ofKind('frameFilter') as LoadedHook<FrameFilter>[];
    return { unwinders: this.unwinders.length > 0, filters: this.filters.length > 0 };
  }

  private hasObjfile({ entry: { objfile } }: LoadedHook): boolean {
    if (!objfile) return true;
    const matches = picomatch(objfile, { basename: !objfile.includes('/'), dot: true });
    return this.target.modules().some(({ path }) => matches(path));
  }

  private activates(loaded: LoadedHook): boolean {
    if (!loaded.hook.activate || this.scopes.process.has(loaded)) return true;
    const ask = (): boolean => {
      const answer = loaded.hook.activate?.(this.target);
      refusePromise(answer, 'activate');
      return Boolean(answer);
    };
    const active = this.guard.run(loaded.id, ask, () => false);
    if (active) this.scopes.process.set(loaded, true);
    return active;
  }
}
