/** What cannot be done with a logical thread. */
import { commandOf } from '../../gdb/console/lines';
import type { Gdb } from '../../gdb/gdb';
import type { Context } from '../../gdb/mi/quoting';
import { isLogical } from '../../gdb/state/logical-threads';
import type { Script } from '../../language/script';

const MOVES = /^(reverse-)?(next|nexti|step|stepi|finish|until|advance|jump|return)$/;
/** These are about real threads, or about the whole program. */
const FOR_REAL_THREADS = /^(continue|signal|run|start|thread|taas|tfaas|inferior|kill|detach|generate-core-file)$/;

export function refuseMove(gdb: Gdb, thread: number): void {
  if (!isLogical(thread)) return;
  const name = gdb.logicalThreads.find(thread)?.name ?? 'This thread';
  throw new Error(
    `${name} cannot be stepped: it is suspended, and only its scheduler can run it. Set a breakpoint where it will go on, and continue.`,
  );
}

/** The context for a console line, while the user has a row of `thread` selected. */
export async function contextForScript(
  gdb: Gdb,
  { statements }: Script,
  thread: number | undefined,
  context: Context | undefined,
): Promise<Context | undefined> {
  if (thread === undefined || !isLogical(thread)) return context;
  const names = await Promise.all(statements.map(async ({ text }) => (await commandOf(gdb, text)) ?? ''));
  if (names.some((name) => MOVES.test(name))) refuseMove(gdb, thread);
  const listsThreads = statements.some(({ text }) => /^\s*i(nfo?)?\s+th/.test(text));
  if (listsThreads || names.some((name) => FOR_REAL_THREADS.test(name))) return undefined;
  // So that `bt` shows a thread that has no native frame.
  return context ?? { thread };
}
