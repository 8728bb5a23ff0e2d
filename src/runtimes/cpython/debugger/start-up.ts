/** Finds the first moment in an interpreter's start at which the agent can be loaded. No script has run by then. */
import { defineStruct, type GuestProcess } from '../../../api';

const BuiltinModule = defineStruct({ name: 'pointer', initialise: 'pointer' });

/** The first built-in module that Python imports once importing works. */
const FIRST_IMPORT = '_codecs';

/** The function that makes that module, which a stripped build has no name for. The loader must have done its work. */
export function firstImport(guest: GuestProcess): bigint | undefined {
  const table = guest.symbol('PyImport_Inittab');
  for (let index = 0; table; index++) {
    const { name, initialise } = BuiltinModule.at(guest, guest.readPointer(table), index);
    if (!name) break;
    if (guest.readCString(name) === FIRST_IMPORT) return initialise;
  }
  return undefined;
}
