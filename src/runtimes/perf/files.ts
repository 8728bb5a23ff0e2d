/** Where a process's perf files are, and who may have written them. */
import { readFileSync, readlinkSync } from 'node:fs';
import { uptime } from 'node:os';
import { basename } from 'node:path';
import type { Mapping, Target } from '../../api';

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
  cwd?: string;
  temporaryFolders: string[];
  owners: number[];
  startedAt: number;
}

const TICKS_PER_SECOND = 100;
/** The start time and file times come from different clocks. */
const CLOCK_SLACK = 2000;

/** Maps come first, so that a jitdump's richer entries replace theirs. */
export function findFiles(target: Target): PerfFile[] {
  const { pid } = target;
  if (pid === undefined) return [];
  const mappings = target.mappings();
  const {
    root,
    cwd,
    temporaryFolders,
    owners,
    startedAt,
    pid: ownId,
  } = liveProcess(pid, mappings) ?? absentProcess(pid);
  const dumpName = `jit-${ownId}.dump`;
  // A runtime maps its jitdump for just this purpose.
  const dump = mappings.find(({ path }) => path && basename(path) === dumpName)?.path ?? (cwd && `${cwd}/${dumpName}`);
  const file = (format: PerfFile['format'], path: string): PerfFile => ({
    format,
    path: root + path,
    owners,
    notBefore: startedAt - CLOCK_SLACK,
  });
  return [
    ...temporaryFolders.map((folder) => file('map', `${folder}/perf-${ownId}.map`)),
    ...(dump ? [file('jitdump', dump)] : []),
  ];
}

/** `undefined` unless the process with that id on this machine is the one being debugged. */
function liveProcess(pid: number, [lowest]: readonly Mapping[]): Process | undefined {
  const read = (name: string): string => readFileSync(`/proc/${pid}/${name}`, 'utf8');
  try {
    const status = read('status');
    const numbers = (key: string): number[] =>
      new RegExp(`^${key}:\\s*(.*)`, 'm').exec(status)?.[1]?.split(/\s+/).map(Number) ?? [];
    if (!lowest || !numbers('TracerPid')[0]) return undefined;
    const startTicks = Number(
      read('stat')
        .replace(/^.*\) /s, '')
        .split(' ')[19],
    );
    const ownTemporary = /(?:^|\0)TMPDIR=(\/[^\0]*?)\/*\0/.exec(read('environ'))?.[1];
    const sharesOurFiles = readlinkSync(`/proc/${pid}/ns/mnt`) === readlinkSync('/proc/self/ns/mnt');
    return {
      pid: numbers('NSpid').at(-1) ?? pid,
      root: sharesOurFiles ? '' : `/proc/${pid}/root`,
      cwd: readlinkSync(`/proc/${pid}/cwd`),
      temporaryFolders: [...new Set(['/tmp', ownTemporary ?? '/tmp'])],
      owners: [0, ...numbers('Uid')],
      startedAt: Date.now() - (uptime() - startTicks / TICKS_PER_SECOND) * 1000,
    };
  } catch {
    return undefined;
  }
}

/** For a core file, or a process on another machine whose files the user has copied here. */
function absentProcess(pid: number): Process {
  const owners = [0, process.getuid?.() ?? 0];
  return { pid, root: '', cwd: process.cwd(), temporaryFolders: ['/tmp'], owners, startedAt: 0 };
}
