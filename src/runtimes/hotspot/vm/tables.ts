/** Reads the tables in which HotSpot describes its own C++ types, for tools that have no debug information. */
import type { Target } from '../../../api';

export interface Tables {
  /** By `Type::field`: an offset, or the address of a static field. */
  fields: Map<string, bigint>;
  sizes: Map<string, bigint>;
  constants: Map<string, number>;
}

/** Each table's columns. An exported variable gives the offset of each. */
const COLUMNS = {
  Struct: ['TypeName', 'FieldName', 'IsStatic', 'Offset', 'Address'],
  Type: ['TypeName', 'Size'],
  IntConstant: ['Name', 'Value'],
} as const;
type Table = keyof typeof COLUMNS;
type Row<T extends Table> = (column: (typeof COLUMNS)[T][number]) => bigint;

const MAX_ROWS = 10_000;

const tableSymbol = (table: string): string => `gHotSpotVM${table}s`;
const strideSymbol = (table: string): string => `gHotSpotVM${table}EntryArrayStride`;
const columnSymbol = (table: string, column: string): string => `gHotSpotVM${table}Entry${column}Offset`;

/** The addresses of the exported variables; `undefined` if HotSpot is not loaded. */
export function findTables(target: Target): Map<string, bigint> | undefined {
  const addresses = new Map<string, bigint>();
  for (const [table, columns] of Object.entries(COLUMNS)) {
    for (const name of [tableSymbol(table), strideSymbol(table), ...columns.map((one) => columnSymbol(table, one))]) {
      const address = target.symbol(name);
      if (address === undefined) return undefined;
      addresses.set(name, address);
    }
  }
  return addresses;
}

/** `undefined` until the library's initialisers have filled the tables in. */
export function readTables(target: Target, symbols: Map<string, bigint>): Tables | undefined {
  const variable = (name: string): bigint => target.readU64(symbols.get(name) ?? 0n);
  if (Object.keys(COLUMNS).some((table) => variable(strideSymbol(table)) === 0n)) return undefined;

  function* rows<T extends Table>(table: T): Generator<Row<T>> {
    const offsets = new Map(COLUMNS[table].map((column) => [column, variable(columnSymbol(table, column))]));
    const stride = variable(strideSymbol(table));
    let entry = variable(tableSymbol(table));
    const row: Row<T> = (column) => entry + (offsets.get(column) ?? 0n);
    for (let count = 0; count < MAX_ROWS && target.readPointer(row(COLUMNS[table][0])) !== 0n; count++) {
      yield row;
      entry += stride;
    }
  }
  const text = (cell: bigint): string => target.readCString(target.readPointer(cell), 200);

  const tables: Tables = { fields: new Map(), sizes: new Map(), constants: new Map() };
  for (const row of rows('Struct')) {
    const place = target.readU64(row(target.readI32(row('IsStatic')) ? 'Address' : 'Offset'));
    tables.fields.set(`${text(row('TypeName'))}::${text(row('FieldName'))}`, place);
  }
  for (const row of rows('Type')) tables.sizes.set(text(row('TypeName')), target.readU64(row('Size')));
  for (const row of rows('IntConstant')) tables.constants.set(text(row('Name')), target.readI32(row('Value')));
  return tables;
}

/** Adds our own names for the entries that a version calls otherwise. */
export function withOurNames(tables: Tables, renamed: Partial<Record<string, string>>): Tables {
  const extended = <T>(table: Map<string, T>): Map<string, T> => {
    const copy = new Map(table);
    for (const [ours, theirs = ours] of Object.entries(renamed)) {
      const value = table.get(theirs);
      if (value !== undefined) copy.set(ours, value);
    }
    return copy;
  };
  return { ...tables, fields: extended(tables.fields), constants: extended(tables.constants) };
}
