/**
 * Some programs read their input only if it is a file or a pipe, and else do other work. They must get /dev/null rather
 * than the empty file that tells of a read, and so go without the hint.
 */
import { inElfFile } from '../../common/elf';
import { runsScripts, type DebugTarget } from '../config/target';
import { Sections } from '../debug-info/sections';

const IMPORTS_FSTAT = /\0(__fxstat|fstat|statx)(64)?\0/;
/** Rust's library always imports fstat, but a program has to take its input's descriptor first. */
const TAKES_RUSTS_DESCRIPTOR = /Stdin[^\0]*as_(raw_)?fd/;

/** Whether the program may ask what kind of file its input is. Scripts ask only whether it is a terminal, as a rule. */
export function mayExamineInput(target: DebugTarget): boolean {
  if (target.kind !== 'launch' || runsScripts(target)) return false;
  const answer = inElfFile(target.program, (elf) => {
    const sections = new Sections(elf);
    const textOf = (name: string): string => sections.cursor(name).bytes.toString('latin1');
    // In Go, that is the customary test for a terminal.
    if (sections.has('.go.buildinfo')) return true;
    const isRust = textOf('.debug_gdb_scripts').includes('rust');
    return isRust ? TAKES_RUSTS_DESCRIPTOR.test(textOf('.strtab')) : IMPORTS_FSTAT.test(textOf('.dynstr'));
  });
  return answer ?? false;
}
