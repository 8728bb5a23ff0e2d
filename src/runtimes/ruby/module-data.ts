/** Finds Ruby's static variables, which a stripped build does not name, by what they hold. */
import { attempt, type Module, type Target } from '../../api';

const PAGE = 4096n;
/** Ruby's variables take about 100 KiB in all. */
const REACH = 256n * 1024n;

export interface StaticVariable {
  /** Its symbol, for a build that has kept it. */
  name: string;
  /** The name of an exported variable that the linker puts close to it. */
  near: string;
  /** Whether the variable at an address is the one. */
  fits(address: bigint): boolean;
}

export function exportedValue(target: Target, name: string): bigint | undefined {
  const address = target.symbol(name);
  return address === undefined ? undefined : target.readPointer(address);
}

export function findVariable(target: Target, module: Module, wanted: StaticVariable): bigint | undefined {
  const fits = (address: bigint): boolean => attempt(() => wanted.fits(address)) === true;
  const named = target.symbol(wanted.name);
  if (named !== undefined && target.moduleAt(named)?.path === module.path) return fits(named) ? named : undefined;

  // A program that uses an exported variable has the copy that counts, far from the others.
  const near = target.symbol(wanted.near);
  const centre = near !== undefined && near >= module.start && near < module.end ? near & -8n : module.end & -8n;
  for (let distance = 0n; distance < REACH; distance += 8n) {
    for (const address of [centre - distance - 8n, centre + distance])
      if (address >= module.start && address < module.end && fits(address)) return address;
  }
  return undefined;
}

/** Whether a word could be the address of something that Ruby has allocated. That spares reading there. */
export function mayBePointer(word: bigint): boolean {
  return word >= PAGE && word % 8n === 0n && word < 1n << 48n;
}
