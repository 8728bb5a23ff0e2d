/** The names of IDs, by which Ruby knows methods, variables and symbols. */
import { ensure } from '../../../api';
import type { Ruby } from '../ruby';
import { findVariable, mayBePointer } from '../module-data';
import { COMMON } from '../versions';
import { arrayOf, textOf } from './objects';

/** A page of the table has a string and a symbol for each of this many serial numbers. */
const PAGE_LENGTH = 512;
/** An operator's ID is its serial number, and is below this. Any other has four bits for its kind after the number. */
const OPERATORS_END = 256n;
/** Ruby has made thousands of IDs before it runs a script. */
const SERIALS = { least: 1000, most: 1 << 28 };

export function findSymbolTable(ruby: Ruby): bigint | undefined {
  const { target, module } = ruby;
  return findVariable(target, module, {
    name: 'ruby_global_symbols',
    near: 'rb_cObject',
    fits(address) {
      const { lastSerial, pages } = COMMON.symbolTable.at(target, address);
      if (target.readU64(address) >= SERIALS.most || lastSerial < SERIALS.least || !mayBePointer(pages)) return false;
      return ['+', '<'].every((operator) => nameIn(ruby, address, operator.charCodeAt(0)) === operator);
    },
  });
}

/** `undefined` for an ID that has no name, as the compiler makes for its own variables. */
export function nameOfId(ruby: Ruby, id: bigint): string | undefined {
  return nameOfSerial(ruby, Number(id < OPERATORS_END ? id : id >> 4n));
}

export function nameOfSerial(ruby: Ruby, serial: number): string | undefined {
  const { symbolTable } = ruby.found;
  ensure(symbolTable !== undefined);
  return nameIn(ruby, symbolTable, serial);
}

function nameIn(ruby: Ruby, table: bigint, serial: number): string | undefined {
  const { nil } = ruby.layout;
  const pages = arrayOf(ruby, COMMON.symbolTable.at(ruby.target, table).pages);
  const [pageIndex, index] = [Math.floor(serial / PAGE_LENGTH), (serial % PAGE_LENGTH) * 2];
  if (pageIndex >= pages.length || pages.at(pageIndex) === nil) return undefined;
  const page = arrayOf(ruby, pages.at(pageIndex));
  const name = index < page.length ? page.at(index) : nil;
  return name === nil || name === 0n ? undefined : textOf(ruby, name);
}
