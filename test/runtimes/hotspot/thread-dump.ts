/** The JVM's own dump of its threads, as `jcmd PID Thread.dump_to_file -format=json` writes it. */

export interface DumpedThread {
  /** As a logical thread is named. */
  name: string;
  /** Innermost first, each as `Class.method File.java:line`. */
  calls: string[];
}

interface Entry {
  tid: string;
  name: string;
  stack: string[];
}

/** The dump leaves out the calls by which a thread leaves its carrier, and the one by which it has begun. */
const UNDUMPED =
  /^(Continuation|VirtualThread\.yieldContinuation|VirtualThread\$VThreadContinuation|Thread\.runWith|\S*\.invokeImpl|\S*\$\$Lambda|\S*(LambdaForm|Holder)\S*\.)/;

/** By their ids. */
export function virtualThreadsIn(dump: string): DumpedThread[] {
  const containers: { threads: Entry[] }[] = JSON.parse(dump).threadDump.threadContainers;
  return containers
    .flatMap(({ threads }) => threads)
    .filter(({ stack }) => stack.at(-1)?.includes('java.lang.VirtualThread.run('))
    .sort((a, b) => Number(a.tid) - Number(b.tid))
    .map(({ tid, name, stack }) => ({
      name: name ? `${name} #${tid}` : `VirtualThread[#${tid}]`,
      calls: stack.map((call) => call.replace(/^.*?([^./]+\.[^.]+)\((.*)\)/, '$1 $2')),
    }));
}

/** Rows in the form of a dump. Only dimmed ones may be absent from it. */
export function callsOf(rows: { name: string; file?: string; line?: number; isDimmed: boolean }[]) {
  return rows
    .map(({ name, file, line, isDimmed }) => ({
      call: `${name.replace('[java] ', '')} ${file ? `${file}:${line}` : 'Native Method'}`,
      isDimmed,
    }))
    .filter(({ call, isDimmed }) => !(isDimmed && UNDUMPED.test(call)))
    .map(({ call }) => call);
}
