/** Decodes MI's asynchronous records into events. No other file reads them. */
import type { GdbEvent } from '../events';
import { readBreakpoint } from './breakpoints';
import { readLibrary } from './libraries';
import { address, integer, text, tuple, type MiTuple } from './records';
import { readStop } from './stops';

/** `undefined` for a record that nothing here needs. */
export function decodeNotification(name: string, fields: MiTuple): GdbEvent | undefined {
  const number = (key: string): number => integer(fields, key) ?? 0;
  const word = (key: string): string => text(fields, key) ?? '';
  switch (name) {
    case 'running':
      return { kind: 'running', thread: integer(fields, 'thread-id') };
    case 'stopped':
      return { kind: 'stopped', stop: readStop(fields) };
    case 'thread-group-started':
      return { kind: 'processStarted', inferior: word('id'), pid: number('pid') };
    case 'thread-group-exited':
      return { kind: 'processExited', inferior: word('id') };
    case 'thread-created':
      return { kind: 'threadCreated', inferior: word('group-id'), thread: number('id') };
    case 'thread-exited':
      return { kind: 'threadExited', inferior: word('group-id'), thread: number('id') };
    case 'thread-selected':
      return { kind: 'frameSelected', thread: number('id'), level: integer(tuple(fields, 'frame'), 'level') ?? 0 };
    case 'breakpoint-created':
      return { kind: 'breakpointCreated', breakpoint: readBreakpoint(fields) };
    case 'breakpoint-modified':
      return { kind: 'breakpointModified', breakpoint: readBreakpoint(fields) };
    case 'breakpoint-deleted':
      return { kind: 'breakpointDeleted', number: number('id') };
    case 'library-loaded':
      return { kind: 'libraryLoaded', library: readLibrary(fields) };
    case 'library-unloaded':
      return { kind: 'libraryUnloaded', library: readLibrary(fields) };
    case 'memory-changed': {
      const start = address(fields, 'addr');
      // The length is in hex, which `integer` reads too.
      return start === undefined ? undefined : { kind: 'memoryChanged', start, length: number('len') };
    }
    case 'record-started':
    case 'record-stopped':
      return { kind: 'recordingChanged', isRecording: name === 'record-started' };
    case 'cmd-param-changed':
      return { kind: 'settingChanged' };
    default:
      return undefined;
  }
}
