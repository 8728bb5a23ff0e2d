/** What stacks and variables are read through. It lasts as long as its gdb, and each part owns its own state. */
import { Bridge } from '../../gdb/bridge';
import type { Gdb } from '../../gdb/gdb';
import { CoreFaults } from '../core/faults';
import type { RootRows } from '../core/root-rows';
import { BRIDGE_FOLDER } from '../installation';
import { ScriptUse } from '../scripts/script-use';
import { HookLines } from '../stepping/hook-lines';
import { StackView } from '../stop/stack-view';

export class Backend {
  readonly coreFaults = new CoreFaults();
  readonly hookLines = new HookLines();
  readonly stackView = new StackView();
  readonly scriptUse = new ScriptUse();
  /** Only for a core that has a root folder. */
  rootRows: RootRows | undefined;
  private loadedBridge: Bridge | undefined;

  constructor(readonly gdb: Gdb) {
    gdb.events.on('libraryLoaded', () => this.scriptUse.doubt());
  }

  /** Absent if gdb has no Python. */
  get bridge(): Bridge | undefined {
    return this.loadedBridge;
  }

  /** Loads the bridge into gdb. If this gdb cannot have one, gives the reason. */
  async loadBridge(): Promise<string | undefined> {
    const bridge = await Bridge.load(this.gdb, BRIDGE_FOLDER);
    if (typeof bridge === 'string') return bridge;
    this.loadedBridge = bridge;
    return undefined;
  }
}
