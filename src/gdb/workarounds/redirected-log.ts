/**
 * Turns off a log that takes gdb's output away from us. We hear no answers meanwhile, so gdb has to decide by itself.
 * gdb 12 corrupts its heap if a console command ends a log that an init file began, so this also runs as an option.
 */
export const END_REDIRECTION =
  'with language c -- eval "set logging enabled %d", $_gdb_setting("logging enabled") && !$_gdb_setting("logging redirect")';
