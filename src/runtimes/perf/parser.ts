/** What the parsers of both formats share. */
import type { CodeRegion } from '../../api';

export type Warn = (problem: string) => void;

export interface Parser {
  /** Takes the file's next bytes, cut anywhere. A record that is not whole yet waits for the rest. */
  push(bytes: Buffer): CodeRegion[];
}

/** Far more than any function; an entry that claims it would wipe out all the others. */
const MAX_CODE_SIZE = 1n << 30n;
const ADDRESS_SPACE = 1n << 64n;

export function isPlausible(start: bigint, size: bigint): boolean {
  return size <= MAX_CODE_SIZE && start + size <= ADDRESS_SPACE;
}

/** A damaged file tends to be damaged in many places. */
export function onlyOnce(warn: Warn): Warn {
  let told = false;
  return (problem) => {
    if (!told) warn(`${problem}; any other faults in the file go unmentioned`);
    told = true;
  };
}
