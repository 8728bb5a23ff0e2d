import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { pythonPath } from '../bridge';
import { unlessRefused, type Gdb } from '../gdb';

/** A Rust program names its pretty-printers, but only the toolchain knows where they are. */
export async function loadRustPrinters(gdb: Gdb, cwd: string): Promise<void> {
  const scripts = await unlessRefused(gdb.console('info auto-load python-scripts rust_pretty_printers'), '');
  if (!/^No +gdb_load_rust/m.test(scripts)) return;
  for (const rustc of ['rustc', join(homedir(), '.cargo/bin/rustc')]) {
    const sysroot = await promisify(execFile)(rustc, ['--print', 'sysroot'], { cwd, timeout: 10_000 }).catch(
      () => undefined,
    );
    const folder = sysroot && join(sysroot.stdout.trim(), 'lib/rustlib/etc');
    if (!folder || !existsSync(folder)) continue;
    const register = `l.register_printers(gdb.current_progspace()) if hasattr(l, "register_printers") else None`;
    const script = `import sys; sys.path.insert(0, ${pythonPath(folder)}); (lambda l: ${register})(__import__("gdb_lookup"))`;
    return void (await unlessRefused(gdb.console(`python ${script}`), undefined));
  }
}
