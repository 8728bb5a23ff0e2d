import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { pythonPath } from '../bridge';
import { unlessRefused, type Gdb } from '../gdb';

const NO_PRINTERS =
  "Rust's pretty-printers were not found, so BTreeMap, BTreeSet and gdb's own `print` show bare structs. " +
  'Put the rustc that built the program on the PATH; for that of Debian or Ubuntu, install rust-gdb.\n';

/** A Rust program names its pretty-printers, but only the toolchain knows where they are. */
export async function loadRustPrinters(gdb: Gdb, cwd: string): Promise<void> {
  const scripts = await unlessRefused(gdb.console('info auto-load python-scripts rust_pretty_printers'), '');
  if (!/^No +gdb_load_rust/m.test(scripts)) return;
  for (const rustc of ['rustc', join(homedir(), '.cargo/bin/rustc')]) {
    const sysroot = await promisify(execFile)(rustc, ['--print', 'sysroot'], { cwd, timeout: 10_000 }).catch(
      () => undefined,
    );
    const folder = sysroot && join(sysroot.stdout.trim(), 'lib/rustlib/etc');
    if (!folder || !existsSync(join(folder, 'gdb_lookup.py'))) continue;
    const register = `l.register_printers(gdb.current_progspace()) if hasattr(l, "register_printers") else None`;
    const script = `import sys; sys.path.insert(0, ${pythonPath(folder)}); (lambda l: ${register})(__import__("gdb_lookup"))`;
    if ((await unlessRefused(gdb.console(`python ${script}`), undefined)) !== undefined) return;
  }
  // The user's own commands may have loaded them.
  const printers = await unlessRefused(gdb.console('info pretty-printer'), '');
  if (!/^ *(rust|lookup)$/m.test(printers)) gdb.emit('output', NO_PRINTERS);
}
