/** Tells what came with the system or a toolchain from what the user wrote and built. */

export function isInstalledBinary(path: string): boolean {
  return /^\/(?:usr\/(?!(?:local\/)?src\/)|(?:s?bin|lib\w*|snap|nix\/store)\/)/.test(path);
}

/** System headers, and the standard libraries of C++ and Rust wherever their toolchain lies. */
export function isLibrarySource(path: string): boolean {
  return /^\/usr\/(?:include|lib|src\/rustc-[^/]*)\/|\/include\/c\+\+\/|\/rustlib\/src\//.test(path);
}
