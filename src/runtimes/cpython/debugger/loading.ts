/** Has Python run the agent's loader, which loads the agent unless it is there, and then has it fetch its orders. */
import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { GuestProcess } from '../../../api';
import { agentPath, whyUnsafe } from '../../agents';
import { about } from '../about';
import { callApi } from './c-api';

const LOADER = 'loader.py';
/** The start symbol of Python's grammar for a module. */
const FILE_INPUT = 257;
const WORD = 8;

let program: string | undefined;

const files = (): string[] => readdirSync(agentPath(about.name, '.')).filter((name) => name.endsWith('.py'));
const textOf = (file: string): string => readFileSync(agentPath(about.name, file), 'utf8');

/** A sentence, if the agent's files must not be loaded. */
export function whyNotLoaded(): string | undefined {
  return files()
    .map((file) => whyUnsafe(agentPath(about.name, file)))
    .find(Boolean);
}

/** The current thread must hold the GIL, at a place where Python could run any code. False if the agent has failed. */
export function wakeAgent(guest: GuestProcess): boolean {
  // A JSON object of strings is a Python one too.
  const sources = (): object => Object.fromEntries(files().map((file) => [basename(file, '.py'), textOf(file)]));
  program ??= `${textOf(LOADER)}\nwake(${JSON.stringify(sources())})\n`;

  const pending = callApi(guest, 'PyErr_Occurred') ? [0, 1, 2].map(() => Buffer.alloc(WORD)) : undefined;
  if (pending) callApi(guest, 'PyErr_Fetch', ...pending);
  const names = callApi(guest, 'PyDict_New');
  const code = callApi(guest, 'Py_CompileStringExFlags', program, '<framewright loader>', FILE_INPUT, 0, -1);
  const result = code && callApi(guest, 'PyEval_EvalCode', code, names, names);
  if (!result) callApi(guest, 'PyErr_WriteUnraisable', 0);
  callApi(guest, 'Py_DecRef', code);
  callApi(guest, 'Py_DecRef', names);
  if (pending) callApi(guest, 'PyErr_Restore', ...pending.map((part) => part.readBigUInt64LE()));
  return result !== 0n;
}
