/**
 * Fault: gdb corrupts its heap if a console command, sent over MI, ends a log that an init file began.
 * Versions: 12.
 * Remedy: end such a log with an option on gdb's command line, before any command of ours would.
 * To retire: delete the use of `END_INIT_FILE_LOG` in ../process/process.ts.
 */
import { END_REDIRECTION } from '../settings/logging';

export const END_INIT_FILE_LOG = ['-iex', END_REDIRECTION];
