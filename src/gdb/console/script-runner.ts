/** Runs a script one command at a time, so that each error has its place and need not end the rest. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf } from '../../common/errors';
import { readTextFile } from '../../common/text-files';
import { readWithErrorHandling, type ErrorMode } from '../../language/error-handling';
import { flatten, formatStatement, parseScript } from '../../language/script';
import type { Block, Problem, Script, Statement } from '../../language/script';
import { readSourceCommand } from '../../language/source-command';
import { runFromFile, runLine } from './lines';
import { GdbError, type Gdb, type Watcher } from '../gdb';
import type { Context } from '../mi/quoting';
import { text } from '../mi/records';
import { BLOCK_NAME, blockForPythonFile, tracebackLines, WITH_TRACEBACK, withoutLoaderFrame } from './python-scripts';
import { numberIn } from '../commands/variables';

export interface ScriptListener extends Watcher {
  /** An error that the script goes on from. */
  report(message: string): void;
}

/** Where some statements come from, and what becomes of their errors. */
export interface Scope {
  mode: ErrorMode;
  problems: Problem[];
  /** A line's name in messages; a single line that was just typed needs none. */
  placeOf(line: number): string | undefined;
  /** How many `source` commands led here. */
  depth?: number;
}

export function scopeOfFile(path: string, { problems }: Script, mode: ErrorMode): Scope {
  return { mode, problems, placeOf: (line) => `${path}:${line}` };
}

/** An error that has its place already, on its way out through the scripts that led there. */
class ScriptError extends Error {}

/** A failure that is known to be on another line than its statement's first. */
class ErrorAtLine extends GdbError {
  constructor(
    message: string,
    readonly line: number,
  ) {
    super(message);
  }
}

const MAX_SOURCE_DEPTH = 64;
/** gdb names only the `end` of a loop that fails, so the loop keeps its line in this variable. */
const LINE_VARIABLE = '$_framewright_line';
const CONDITION_HOLDS = '<framewright: true>';

export class ScriptRunner {
  /** The command after which nothing is left to run. */
  private last: Statement | undefined;

  constructor(
    private readonly gdb: Gdb,
    private readonly listener: ScriptListener,
    private context?: Context,
  ) {}

  /** Runs an entry of the Debug Console. */
  async runTyped({ statements, problems }: Script): Promise<void> {
    this.last = statements.at(-1);
    if (statements.length > 1) await this.selectContext();
    const placeOf = (line: number): string | undefined => (this.last?.lastLine === 1 ? undefined : `Line ${line}`);
    await this.run(statements, { mode: 'abort-execution', problems, placeOf });
  }

  async run(statements: Statement[], scope: Scope): Promise<void> {
    for (const statement of statements) {
      try {
        await this.runStatement(statement, scope);
      } catch (error) {
        if (!(error instanceof GdbError)) this.handle(error, scope.mode);
        else this.handle(placed(error, statement, scope), scope.mode);
      }
    }
  }

  async runPythonFile(path: string, mode: ErrorMode): Promise<void> {
    try {
      await runFromFile(this.gdb, asRefusal(blockForPythonFile, path), this.context, this.listener, WITH_TRACEBACK);
    } catch (error) {
      if (!(error instanceof GdbError)) throw error;
      const place = [path, ...tracebackLines(error.message, path).slice(-1)].join(':');
      this.handle(new ScriptError(`${place} failed: ${withoutLoaderFrame(error.message)}`), mode);
    }
  }

  private handle(error: unknown, mode: ErrorMode): void {
    // No mode goes on when gdb is gone, or when the user has broken the script off.
    const isFatal = !(error instanceof ScriptError) || /(^|: |\n)(Quit$|KeyboardInterrupt\b)/.test(error.message);
    if (isFatal || mode === 'abort-execution') throw error;
    if (mode === 'print-and-continue') this.listener.report(error.message);
  }

  private async runStatement(statement: Statement, scope: Scope): Promise<void> {
    const { gdb, listener: watcher } = this;
    // gdb takes the end of the file for an `end`, and drops a block with a stray `else` in silence.
    const problem = scope.problems.find(({ line }) => line >= statement.line && line <= statement.lastLine);
    if (problem) throw new ErrorAtLine(problem.message, problem.line);
    if (statement.block) return this.runBlock(statement, statement.block, scope);

    const wrapped = readWithErrorHandling(statement);
    if (wrapped && 'fault' in wrapped) throw new GdbError(wrapped.fault);
    if (wrapped) return this.run([wrapped.command], { ...scope, mode: wrapped.mode });

    const path = await this.sourcedBy(statement);
    if (path) return this.runFile(path, scope);
    await runLine(gdb, statement, { context: this.context, watcher, isLast: statement === this.last });
  }

  private async runBlock(statement: Statement, block: Block, scope: Scope): Promise<void> {
    if (block.kind === 'if') {
      await this.selectContext();
      return this.run((await this.holds(statement)) ? block.body : (block.otherwise?.body ?? []), scope);
    }
    // A loop is left to gdb, since a round trip for each of its commands would be slow.
    const noteLine =
      block.kind === 'while' ? ({ line }: Statement) => `set var ${LINE_VARIABLE} = 0x${line.toString(16)}` : undefined;
    const prefix = block.kind === 'python' ? WITH_TRACEBACK : '';
    try {
      await runFromFile(this.gdb, formatStatement(statement, noteLine), this.context, this.listener, prefix);
    } catch (error) {
      if (!(error instanceof GdbError)) throw error;
      const [offset = 0] = block.kind === 'python' ? tracebackLines(error.message, BLOCK_NAME) : [];
      const noted = noteLine && (await numberIn(this.gdb, LINE_VARIABLE));
      throw new ErrorAtLine(error.message, noted || statement.line + offset);
    }
  }

  private async holds({ text }: Statement): Promise<boolean> {
    let holds = false;
    await runFromFile(this.gdb, `${text}\necho ${CONDITION_HOLDS}\nend`, this.context, {
      print: (output, from) => (output === CONDITION_HOLDS ? (holds = true) : this.listener.print(output, from)),
    });
    return holds;
  }

  /** The file of a `source` command. Options, Guile and a search of the source path are left to gdb. */
  private async sourcedBy(statement: Statement): Promise<string | undefined> {
    const source = readSourceCommand(statement);
    if (!source || source.options || source.file.endsWith('.scm')) return undefined;
    const path = resolve(text(await this.gdb.send('-environment-pwd'), 'cwd') ?? '', source.file);
    return existsSync(path) ? path : undefined;
  }

  private async runFile(path: string, { mode, depth = 0 }: Scope): Promise<void> {
    if (path.endsWith('.py')) return this.runPythonFile(path, mode);
    if (depth >= MAX_SOURCE_DEPTH) throw new Error(`${path} keeps sourcing itself.`);
    const script = parseScript(asRefusal((file) => readTextFile(file, 'command file'), path));
    await this.selectContext();
    await this.run(script.statements, { ...scopeOfFile(path, script, mode), depth: depth + 1 });
  }

  /** Makes our frame gdb's own selection, so that `up` or `next` in one command holds for those after it. */
  private async selectContext(): Promise<void> {
    const { context, gdb } = this;
    this.context = undefined;
    if (!context) return;
    await Promise.all([
      gdb.sendSilently('-thread-select', [context.thread]),
      gdb.sendSilently('-stack-select-frame', [context.level ?? 0]),
    ]);
  }
}

function placed(error: GdbError, statement: Statement, scope: Scope): ScriptError {
  const line = error instanceof ErrorAtLine ? error.line : statement.line;
  const place = scope.placeOf(line);
  const { text } = flatten([statement]).find((one) => one.line === line) ?? statement;
  return new ScriptError(place ? `${place} (${text}) failed: ${error.message}` : error.message, { cause: error });
}

/** A file that cannot be read is an error like those of gdb's own `source`. */
function asRefusal(read: (path: string) => string, path: string): string {
  try {
    return read(path);
  } catch (error) {
    throw new GdbError(messageOf(error), { cause: error });
  }
}
