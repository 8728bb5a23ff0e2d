/**
 * A console command that turns off a log which takes gdb's output away from us. We hear no answers while such a log is
 * on, so the command has to decide by itself.
 */
export const END_REDIRECTION =
  'with language c -- eval "set logging enabled %d", $_gdb_setting("logging enabled") && !$_gdb_setting("logging redirect")';
