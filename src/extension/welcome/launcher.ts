/** The `framewright` command of an installed extension: a shell script that runs our CLI on the editor's own Node. */
import { lstat, mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';

export interface Installation {
  /** As in "publisher.name". */
  id: string;
  folder: string;
  node: string;
}

const HEADER = '#!/bin/sh\n# Written by the Framewright extension for VS Code, which may replace this file.\n';

/** What changes in the path of the editor's Node when the editor is updated: a commit, a version, or a snap's revision. */
const EDITOR_VERSION = /[0-9a-f]{40}|\d+\.\d+\.\d+|(?<=^\/snap\/[^/]+\/)\d+/;

const quote = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

/**
 * Both paths change with an update, so the script looks for them each time. The extension cannot mend it at start-up
 * instead: VS Code would put a debugger that is active by then first in the list at F5.
 */
export function launcherText({ id, folder, node }: Installation): string {
  const isInstalled = basename(folder).startsWith(`${id}-`);
  const versions = isInstalled ? `${quote(join(dirname(folder), id))}-[0-9]*` : quote(folder);
  return `${HEADER}
# The version that was installed last. Replaced ones stay for a while, and VS Code lists them as obsolete.
obsolete= extension=
read -r obsolete 2>/dev/null <${quote(join(dirname(folder), '.obsolete'))}
for folder in ${versions}; do
  case $obsolete in *"\\"\${folder##*/}\\""*) continue ;; esac
  [ -f "$folder/dist/cli.js" ] || continue
  if [ -z "$extension" ] || [ "$folder/package.json" -nt "$extension/package.json" ]; then extension=$folder; fi
done
if [ -z "$extension" ]; then
  printf 'framewright: The extension is no longer installed. Install it again, or delete %s.\\n' "$0" >&2
  exit 127
fi

for node in ${quote(node)} ${node.split(EDITOR_VERSION).map(quote).join('*')} "$(command -v node)"; do
  [ -x "$node" ] && ELECTRON_RUN_AS_NODE=1 exec "$node" "$extension/dist/cli.js" "$@"
done
echo 'framewright: VS Code has moved. In it, run "Framewright: Install the framewright Command" again.' >&2
exit 127
`;
}

export async function installLauncher(path: string, installation: Installation): Promise<void> {
  const existing = await lstat(path).catch(() => undefined);
  if (existing) {
    if (!existing.isFile() || !(await readFile(path, 'utf8')).startsWith(HEADER))
      throw new Error(`${path} exists, and this extension did not write it. Move it away, and try again.`);
    await rm(path);
  }
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, launcherText(installation), { flag: 'wx', mode: 0o755 });
}
