import type { AdapterCalls } from '../bridge/protocol';
import { GdbError, type Gdb } from './gdb';
import type { Context } from './mi/quoting';
import { text, texts } from './mi/records';

/** The Python inside gdb, reached through its MI command. */
export class Bridge {
  private constructor(private readonly gdb: Gdb) {}

  /** Loads the bridge from the folder that holds its package, or says why this gdb cannot have one. */
  static async load(gdb: Gdb, folder: string): Promise<Bridge | string> {
    // As hex, no install path needs quoting.
    const path = `__import__("os").fsdecode(bytes.fromhex("${Buffer.from(folder).toString('hex')}"))`;
    const script = `import sys; sys.path.insert(0, ${path}); __import__("framewright_bridge").install(); del sys.path[0]`;
    if (!texts(await gdb.send('-list-features'), 'features').includes('python'))
      return 'this gdb was built without Python';
    try {
      await gdb.console(`python ${script}`);
      return new Bridge(gdb);
    } catch (error) {
      if (error instanceof GdbError) return `they need gdb 12 or later with a working Python (${error.message.trim()})`;
      throw error;
    }
  }

  async call<M extends keyof AdapterCalls>(
    method: M,
    args: Parameters<AdapterCalls[M]>[0],
    context?: Context,
  ): Promise<ReturnType<AdapterCalls[M]>> {
    const reply = await this.gdb.send('-framewright-call', [method, JSON.stringify(args)], context);
    return JSON.parse(text(reply, 'json') ?? 'null') as ReturnType<AdapterCalls[M]>;
  }
}
