/** What the line tables of one program or library say. Only the tables that name a wanted file are decoded. */
import { inElfFile } from '../../common/elf';
import { forEachRow, readLineTables, type LineRow, type LineTable } from './line-tables';
import { Sections, type FunctionSymbol } from './sections';

/** A row of a line table. Its address is the file's own, before any relocation. */
export interface CodePosition extends Pick<LineRow, 'address' | 'line' | 'column' | 'isStatement'> {
  function: FunctionSymbol;
}

export class ModuleLines {
  private tables: LineTable[] | undefined;
  private functions: FunctionSymbol[] | undefined;
  private text = 0;

  /** `debugPath` is the file that holds the debug information. */
  constructor(
    readonly path: string,
    private readonly debugPath: string,
  ) {}

  /** The paths of its sources, as the compiler knew them. */
  files(): Set<string> {
    const tables = this.tables ?? this.read((sections) => this.tablesIn(sections)) ?? [];
    return new Set(tables.flatMap(({ files }) => files));
  }

  /** The rows of some of `files()`. */
  positionsIn(files: Set<string>): CodePosition[] {
    const positions: CodePosition[] = [];
    const isRead = this.visit(files, ({ address, line, column, isStatement }, around) =>
      positions.push({ address, line, column, isStatement, function: around }),
    );
    return isRead ? positions : [];
  }

  /**
   * Where other code can enter that of the files, counted from the start of `.text`: at the starts of their functions,
   * and at their lines that are inlined into other functions.
   */
  entryPointsOf(files: Set<string>): number[] {
    const entries = new Map<FunctionSymbol, number[]>();
    const isRead = this.visit(files, ({ address, isStatement }, around) => {
      const known = entries.get(around);
      if (address === around.start || (isStatement && !known)) entries.set(around, [address]);
      else if (isStatement && known?.[0] !== around.start) known?.push(address);
    });
    return isRead ? [...new Set([...entries.values()].flat())].map((address) => address - this.text) : [];
  }

  /** Symbols from which gdb can count to a place in a function. Another file's function may have the first one's name. */
  symbolsNear(own: FunctionSymbol): { name: string; address: number }[] {
    const global = this.functions?.find(({ isGlobal, start }) => isGlobal && start > own.start);
    const named = (sections: Sections): { name: string; address: number }[] =>
      [own, global ?? this.functions?.find(({ isGlobal }) => isGlobal)].flatMap((symbol) =>
        symbol ? { name: sections.excerpt('.strtab', symbol.nameAt, 65_536).text(), address: symbol.start } : [],
      );
    return this.read(named) ?? [];
  }

  /** False if there is nothing to visit, or what was visited is not to be believed. */
  private visit(files: Set<string>, visit: (row: Readonly<LineRow>, around: FunctionSymbol) => void): boolean {
    if (files.size === 0) return false;
    const walk = (sections: Sections): boolean => {
      this.text = sections.addressOf('.text');
      const functions = (this.functions ??= sections.functions());
      let around: FunctionSymbol | undefined;
      for (const table of this.tablesIn(sections)) {
        const isWanted = table.files.map((file) => files.has(file));
        if (!isWanted.includes(true)) continue;
        forEachRow(sections, table, (row) => {
          if (!isWanted[row.file] || row.line === 0) return;
          if (!around || row.address < around.start || row.address >= around.end)
            around = functionAt(functions, row.address);
          if (around) visit(row, around);
        });
      }
      return true;
    };
    return this.read(walk) ?? false;
  }

  private tablesIn(sections: Sections): LineTable[] {
    return (this.tables ??= readLineTables(sections));
  }

  /** `undefined` if the file is gone or damaged. It then counts as one without lines. */
  private read<T>(look: (sections: Sections) => T): T | undefined {
    try {
      return inElfFile(this.debugPath, (elf) => look(new Sections(elf)));
    } catch {
      this.tables = [];
      return undefined;
    }
  }
}

function functionAt(functions: FunctionSymbol[], address: number): FunctionSymbol | undefined {
  let [low, high] = [0, functions.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((functions[middle]?.start ?? 0) <= address) low = middle + 1;
    else high = middle;
  }
  const found = functions[low - 1];
  return found && address < found.end ? found : undefined;
}
