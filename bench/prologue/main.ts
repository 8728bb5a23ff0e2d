/** Prints how often the instruction analysis agrees with the unwind tables of the system's libraries. */
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { AARCH64 } from '../../src/analysis/aarch64';
import { X86_64 } from '../../src/analysis/x86-64';
import { compare, findOwners, libraryCode, type Finding } from './compare';
import { readInstructions, readUnwindTables } from './library';

const LIBRARIES = [
  ...['libc.so.6', 'libz.so.1', 'libstdc++.so.6'].map((name) => `/usr/lib/x86_64-linux-gnu/${name}`),
  ...['libc.so.6', 'libstdc++.so.6'].map((name) => `/usr/aarch64-linux-gnu/lib/${name}`),
];

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    /** Without a start each instruction needs an analysis of its own, so only every nth is taken. */
    every: { type: 'string', default: '16' },
    /** Lists each instruction that is not right. */
    list: { type: 'boolean' },
  },
});

function describe({ instruction, fde, row, verdict, registers, detail }: Finding): string {
  const kind = verdict === 'right' ? `registers-${registers}` : verdict;
  return `${kind} ${fde.start.toString(16)} ${instruction.address.toString(16)} CFA=${row.rules.CFA} ${detail}`;
}

console.log('| Library | Start | Instructions | Right | Unknown | Wrong | A register lost | A register wrong |');
console.log('| --- | --- | --: | --: | --: | --: | --: | --: |');
for (const path of positionals.length > 0 ? positionals : LIBRARIES) {
  const [isa, processor] = path.includes('aarch64') ? [AARCH64, 'aarch64'] : [X86_64, 'x86_64'];
  const code = libraryCode(isa, readInstructions(`${processor}-linux-gnu-objdump`, path));
  const fdes = readUnwindTables(path);
  findOwners(code, fdes);
  for (const start of ['known', 'unknown']) {
    const counts = { right: 0, unknown: 0, wrong: 0, 'registers unknown': 0, 'registers wrong': 0 };
    let seen = 0;
    const takes = (): boolean => start === 'known' || seen++ % Number(options.every) === 0;
    for (const fde of fdes) {
      for (const finding of compare(code, fde, start === 'known', takes)) {
        const { verdict, registers } = finding;
        counts[verdict]++;
        if (registers && registers !== 'right') counts[`registers ${registers}`]++;
        if (options.list && registers !== 'right') console.log(start, describe(finding));
      }
    }
    const total = counts.right + counts.unknown + counts.wrong;
    const shares = Object.values(counts).map((count) => `${((100 * count) / total).toFixed(3)}%`);
    console.log(
      `| ${[`${basename(path)}, ${processor}`, start, total.toLocaleString('en-US'), ...shares].join(' | ')} |`,
    );
  }
}
