/** Tells the user's native code from libraries in one session, and keeps the bridge informed of it. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { CodeModule, CodeRules } from '../../bridge/protocol';
import type { Bridge } from '../../gdb/bridge';
import type { Move } from '../../gdb/commands/execution';
import type { Position } from '../../gdb/mi/stops';
import type { Row } from '../../hooks/rows';
import type { LaunchConfig } from '../config/launch';
import { DebugFiles, isSystemModule } from '../debug-info/debug-files';
import { linesOf, SourceColumns } from '../debug-info/source-columns';
import { SourceSearch } from '../debug-info/source-search';
import type { Backend } from '../debuggee/backend';
import { fileByLossyPath } from '../sources/lossy-paths';
import { allows, codeRulesOf } from './code-rules';

export class UsersCode {
  /** The setting `justMyCode`. Steps between scripts and native code use the rules even without it. */
  readonly isOn: boolean;
  readonly columns: SourceColumns;
  private readonly files: DebugFiles;
  private readonly rules: CodeRules;
  private readonly hasModuleRules: boolean;
  private mayThrow = true;
  private lastOwned: Position | undefined;
  private rulesSent: Promise<unknown> | undefined;

  constructor(
    private readonly backend: Backend,
    private readonly config: LaunchConfig,
  ) {
    this.isOn = config.justMyCode;
    this.files = new DebugFiles(backend.gdb.events, config.target.program);
    this.columns = new SourceColumns(
      this.files,
      new SourceSearch(config.gdbSettings.sourceMap, [config.cwd, config.base]),
    );
    this.rules = codeRulesOf(config);
    this.hasModuleRules = [...this.rules.mine, ...this.rules.notMine].some(({ module }) => module);
    backend.gdb.events.on('libraryLoaded', () => (this.mayThrow = true));
  }

  /** Whether a row is native code that is not the user's. Generated code, and what a hook has a line for, is not. */
  isLibrary({ name, frame, source, guest }: Row): boolean {
    if (!frame || guest !== undefined) return false;
    if (source) return source.from === 'debugInfo' && !this.owns(source, name, frame.module);
    // Without Python, gdb does not name the program's own module.
    return !!frame.module || (!this.backend.bridge && name !== '??');
  }

  /** True if gdb's report of a stop proves that, which spares asking for a frame. */
  isSurelyUsers(position: Position | undefined): boolean {
    if (!position?.source || this.hasModuleRules) return false;
    // The place at which one step has ended is asked about again when the next begins.
    if (position !== this.lastOwned && !this.owns(position.source, position.name)) return false;
    this.lastOwned = position;
    return true;
  }

  /** Optimised code of the user's can have a library's line, with no inlined frame for it. `rows` start a stack. */
  async findDisguised(rows: Row[], thread: number): Promise<number | undefined> {
    const { bridge } = this.backend;
    const last = rows.findLast((row) => row.source && this.isLibrary(row))?.frame;
    if (!last || !bridge?.hasHooks) return undefined;
    await this.shareRules(bridge);
    return (await bridge.call('users_function_level', { count: last.level + 1 }, { thread })) ?? undefined;
  }

  isOnDisk(path: string): boolean {
    const file = resolve(this.config.cwd, path);
    return existsSync(file) || !!fileByLossyPath(file);
  }

  /** Before the bridge first has to tell whose code something is. */
  async shareRules(bridge: Bridge): Promise<void> {
    await (this.rulesSent ??= bridge.call('set_code_rules', { rules: this.rules, entersLibraries: !this.isOn }));
  }

  /** Before the bridge has to trap the user's functions in a thread's process. */
  async shareEntryPoints(bridge: Bridge, thread: number): Promise<void> {
    const modules = await bridge.call('modules_without_entry_points', {}, { thread });
    if (modules.length === 0) return;
    const search = await SourceSearch.ofGdb(this.backend.gdb, this.config.cwd);
    const offsets = Object.fromEntries(modules.map((module) => [module.path, this.entryPointsOf(module, search)]));
    await bridge.call('set_entry_points', { offsets }, { thread });
  }

  /**
   * gdb's own steps let the program run away if an exception passes. The move need not wait for this. Only `step` follows
   * a `longjmp` too, so that Step Over in C costs nothing more.
   */
  followExceptions({ kind, thread }: Move): void {
    const { bridge } = this.backend;
    const followsJumps = kind === 'step';
    const isWanted = followsJumps || (this.mayThrow && (kind === 'next' || kind === 'finish'));
    if (!isWanted || !bridge?.hasHooks || thread === undefined) return;
    bridge.call('follow_exceptions', { leavesFrame: kind === 'finish', followsJumps }, { thread }).then(
      (mayThrow) => followsJumps || (this.mayThrow = mayThrow),
      () => undefined,
    );
  }

  private entryPointsOf({ path: module, debugPath }: CodeModule, search: SourceSearch): number[] {
    if (debugPath && isSystemModule(module) && this.rules.mine.length === 0) return [];
    const lines = this.files.linesOf(module, debugPath);
    const own = [...(lines?.files() ?? [])].filter((recorded) => {
      const file = recorded && search.find(recorded);
      return file && allows(this.rules, { file, module });
    });
    return lines?.entryPointsOf(new Set(own)) ?? [];
  }

  private owns({ path, line }: { path: string; line: number }, name = '', module = ''): boolean {
    const file = resolve(this.config.cwd, path);
    const facts = {
      file,
      function: name,
      module,
      get text(): string {
        return linesOf(file)[line - 1] ?? '';
      },
    };
    return allows(this.rules, facts) && this.isOnDisk(path);
  }
}
