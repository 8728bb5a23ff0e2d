/**
 * The input of a program that nobody can type to. Unlike /dev/null, an empty file tells whether it has been read, by its
 * time of access. So that is known for any language and for children too, and costs the program nothing.
 */
import { closeSync, constants, fstatSync, futimesSync, openSync, rmSync } from 'node:fs';

/** Disks are often mounted with `noatime`. */
const FOLDER = '/dev/shm';
const CHECK_INTERVAL = 500;

export class EmptyInput {
  /** `undefined` if no such file can be made, and once it is closed. */
  descriptor = openEmptyFile();
  private readonly timer = setInterval(() => this.check(), CHECK_INTERVAL).unref();

  /** `onRead` is called at most once. */
  constructor(private readonly onRead: () => void) {}

  check(): void {
    if (this.descriptor === undefined || fstatSync(this.descriptor).atimeMs === 0) return;
    this.close();
    this.onRead();
  }

  close(): void {
    clearInterval(this.timer);
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

function openEmptyFile(): number | undefined {
  const path = `${FOLDER}/framewright-no-input-${process.pid}-${Math.random().toString(36).slice(2)}`;
  try {
    const descriptor = openSync(path, constants.O_RDONLY | constants.O_CREAT | constants.O_EXCL, 0o444);
    rmSync(path);
    futimesSync(descriptor, 0, new Date());
    return descriptor;
  } catch {
    return undefined;
  }
}
