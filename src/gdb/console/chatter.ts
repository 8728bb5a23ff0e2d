import type { Gdb } from '../gdb';

/** gdb's account of a stop, up to the end. The editor shows the stop, and a pause would read as a signal. */
const STOP_BANNER =
  /(?:^\[Switching to .*\n)?^\n?(?:Thread [\d.]+ (?:".*" )?(?:hit|received signal) |Program (?:received|terminated with) signal |(?:Temporary b|B)reakpoint [\d.]+, |Catchpoint \d+ \((?:signal|vforked|exec'd|exception) |0x[0-9a-f]{8,} in |\[Inferior \d+ .* exited)[^]*/m;
/** Whole lines that ask nothing of the user. */
const NOISE_LINES = [
  /warning: Missing auto-load script[^]*?Use `info auto-load.*/,
  // Go's own printers and commands for gdb, which we do without.
  /warning: File ".*\/runtime-gdb\.py" auto-loading has been declined .*(?:\nTo enable [^]*?\tinfo "\(gdb\).*)?/,
  /warning: [Ee]rror removing breakpoint -\d+(?: at 0x\w+)?/,
  /Reading .* from remote target\.\.\./,
  /\[Thread debugging using libthread_db enabled\]/,
  /Using host libthread_db library .*/,
  // All that is left of the banner at a silent breakpoint, or after attaching.
  /\[Switching to .*/,
  // Where attaching finds a process, if that is at the start of a line.
  /[\w:]+ \(.*\) at \S+:\d+/,
  // The source line of a stop, where gdb has no such file. The editor shows that by itself.
  /(?:warning: )?\d+\t(?:\S.*: No such file or directory\.?|in \S+)/,
  // The processor that wrote a core has more vector registers than this gdb knows.
  /warning: (?:Section `\.reg-xstate\/\d+' in core file too small|Unexpected size of section `\.reg-xstate\/\d+' in core file)\./,
];
/** What gdb would say again for each child, where it follows them all. */
const CHILD_LINES = [
  /Reading symbols from .*/,
  /\(No debugging symbols found in .*/,
  /.* is executing new program: .*/,
  // Python's own commands for gdb, which the built-in does without. gdb explains itself the first time.
  /warning: File ".*python[^/]*-gdb\.py" auto-loading has been declined .*(?:\nTo enable [^]*?\tinfo "\(gdb\).*)?/,
];
/** How long text waits to see whether a stop follows it. */
const HOLD = 50;
/** gdb may load symbols in the middle of a banner. But a signal that does not stop the program gets one too. */
const HOLD_BANNER = 3000;
/** No banner is longer, and back-pressure sees only text that has been passed on. */
const MAX_HELD = 32 * 1024;

/** A banner comes in pieces, the first of which is a newline or part of a line. */
const mayBeBanner = (text: string): boolean => STOP_BANNER.test(text) || !/[^\n]\n$/.test(text);

/** Passes on what gdb prints of its own accord, less what only repeats the editor. Gives a way to hurry it. */
export function followChatter(gdb: Gdb, followsChildren: boolean, onText: (text: string) => void): () => void {
  const lines = [...NOISE_LINES, ...(followsChildren ? CHILD_LINES : [])];
  const noise = new RegExp(`^(?:${lines.map(({ source }) => source).join('|')})\\n`, 'gm');
  let held = '';
  let timer: NodeJS.Timeout | undefined;
  const flush = (): void => {
    const text = held.replace(noise, '');
    clearTimeout(timer);
    [held, timer] = ['', undefined];
    if (text) onText(text);
  };
  gdb.on('output', (text) => {
    held += text;
    if (held.length > MAX_HELD) return flush();
    timer ??= setTimeout(() => (mayBeBanner(held) ? (timer = setTimeout(flush, HOLD_BANNER)) : flush()), HOLD);
  });
  gdb.on('stopPrinted', () => {
    held = held.replace(STOP_BANNER, '');
    flush();
  });
  gdb.on('performed', flush);
  void gdb.exited.then(flush);
  return flush;
}
