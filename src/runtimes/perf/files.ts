/** Where a process's perf files are, and who may have written them. */
import { existsSync, readFileSync, readlinkSync } from 'node:fs';
import type { Target } from '../../api';
import { startTimeOf } from '../process-start';

export interface PerfFile {
  path: string;
  format: 'map' | 'jitdump';
  /** The users whose file is believed. */
  owners: number[];
  /** A file last written before this time, in milliseconds, is from an earlier process with the same id. */
  notBefore: number;
}

interface Process {
  /** Its id as it knows it itself, which differs inside a container. */
  pid: number;
  /** Leads to its file system. */
  root: string;
  /** A runtime maps its jitdump so that it can be found; `ending` is a slash and the file's name. */
  findDump: (ending: string) => string | undefined;
  temporaryFolders: string[];
  owners: number[];
  startedAt: number;
}

/** The start time and file times come from different clocks. */
const CLOCK_SLACK = 2000;

/** Gives a function that lists the files as they are at a stop. Maps come first, so that a jitdump's richer entries replace theirs. */
export function fileFinder(target: Target, pid: number, coreRoot?: string): () => PerfFile[] {
  const {
    root,
    findDump,
    temporaryFolders,
    owners,
    startedAt,
    pid: ownId,
  } = (coreRoot ? undefined : liveProcess(pid)) ?? absentProcess(pid, target, coreRoot);
  const file = (format: PerfFile['format'], path: string): PerfFile => ({
    format,
    path: root + path,
    owners,
    notBefore: startedAt - CLOCK_SLACK,
  });
  const maps = temporaryFolders.map((folder) => file('map', `${folder}/perf-${ownId}.map`));
  return () => {
    const dump = findDump(`/jit-${ownId}.dump`);
    return dump ? [...maps, file('jitdump', dump)] : maps;
  };
}

/** `undefined` unless a process with that id is being debugged on this machine. */
function liveProcess(pid: number): Process | undefined {
  const read = (name: string): string => readFileSync(`/proc/${pid}/${name}`, 'utf8');
  try {
    const status = read('status');
    const numbers = (key: string): number[] =>
      new RegExp(`^${key}:\\s*(.*)`, 'm').exec(status)?.[1]?.split(/\s+/).map(Number) ?? [];
    const startedAt = startTimeOf(pid);
    if (startedAt === undefined) return undefined;
    const ownTemporary = /(?:^|\0)TMPDIR=(\/[^\0]*?)\/*\0/.exec(read('environ'))?.[1];
    const sharesOurFiles = readlinkSync(`/proc/${pid}/ns/mnt`) === readlinkSync('/proc/self/ns/mnt');
    return {
      pid: numbers('NSpid').at(-1) ?? pid,
      root: sharesOurFiles ? '' : `/proc/${pid}/root`,
      findDump: (ending) => findLiveDump(pid, ending),
      temporaryFolders: [...new Set(['/tmp', ownTemporary ?? '/tmp'])],
      owners: [0, ...numbers('Uid')],
      startedAt,
    };
  } catch {
    return undefined;
  }
}

function findLiveDump(pid: number, ending: string): string | undefined {
  try {
    const mapped = readFileSync(`/proc/${pid}/maps`, 'utf8')
      .split('\n')
      .find((line) => line.endsWith(ending));
    return mapped?.slice(mapped.indexOf('/')) ?? readlinkSync(`/proc/${pid}/cwd`) + ending;
  } catch {
    return undefined;
  }
}

/** For a core file, or a process on another machine whose files the user has copied here. */
function absentProcess(pid: number, target: Target, root = ''): Process {
  const findDump = (ending: string): string =>
    target.mappings().find(({ path }) => path?.endsWith(ending) && existsSync(root + path))?.path ??
    process.cwd() + ending;
  return { pid, root, findDump, temporaryFolders: ['/tmp'], owners: [0, process.getuid?.() ?? 0], startedAt: 0 };
}
