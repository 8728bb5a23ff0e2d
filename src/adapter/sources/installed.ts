/** Tells what came with the system or a toolchain from what the user wrote and built. */
import { normalize } from 'node:path';

export function isInstalledBinary(path: string): boolean {
  return /^\/(?:usr\/(?!(?:local\/)?src\/)|(?:s?bin|lib\w*|snap|nix\/store)\/)/.test(path);
}

/** The folders of Go's library. A user's own packages may lie under a `go/src` too. */
const GO_PACKAGES =
  `archive bufio bytes cmp compress container context crypto database debug embed encoding errors expvar flag
  fmt go hash html image index internal io iter log maps math mime net os path plugin reflect regexp runtime slices sort strconv
  strings sync syscall testing text time unicode unique vendor weak`.split(/\s+/);

/** Where sources lie that are not the user's. Python reads this too, so it keeps to the syntax that both share. */
export const LIBRARY_SOURCE = [
  // The system, and toolchains wherever they lie.
  String.raw`^/usr/(local/)?(include|lib|lib64|lib32)/|^/usr/(src/rustc-|share/go-|local/go/)|^/nix/store/`,
  String.raw`/include/c\+\+/|/lib/(gcc|clang)/|/(sysroot|libc)/usr/include/|-(eabi|elf)/include/|/rustlib/`,
  String.raw`/(go|go-?1\.[\w.]+|libexec)/src/(${GO_PACKAGES.join('|')})/.*\.(go|s|c)$`,
  // What package managers install.
  String.raw`/(site-packages|dist-packages|node_modules|vcpkg_installed|\.conan2?|pkg/mod)/|/_deps/[^/]+-src/`,
  String.raw`/\.?cargo/(registry|git)/|/(registry/src|git/checkouts)/[^/]+-[0-9a-f]{16}/`,
  // The headers of runtimes, and of bindings to them.
  String.raw`/include/(pybind11|nanobind|node|(python|lua|ruby)[\w.-]*)/|/nanobind/src/|/jni\.h$`,
].join('|');

const librarySource = new RegExp(LIBRARY_SOURCE);

export function isLibrarySource(path: string): boolean {
  return librarySource.test(normalize(path));
}
