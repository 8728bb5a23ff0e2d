/**
 * Fault: after a command with `--thread`, gdb selects that thread again, even if the command has ended its process.
 * Versions: seen in 13.1; no release is known to be free of it.
 * Remedy: run the commands that replace the target without a thread or a frame.
 * To retire: delete the line that calls `replacesTarget` in ../console/lines.ts.
 */

/** `command` is the name of a console command, which for `target` may be cut short. */
export function replacesTarget(command: string): boolean {
  return /^(tar(g|ge|get)?|attach)$/.test(command);
}
