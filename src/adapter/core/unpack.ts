/** Unpacks a compressed core, as systemd stores them. gdb needs one that it can seek in. */
import { spawn } from 'node:child_process';
import { closeSync, createReadStream, ftruncateSync, openSync, readSync, statSync, writeSync } from 'node:fs';
import type { Readable, Transform } from 'node:stream';
import { zlib } from '../../common/node-modules';
import { Elf } from '../../common/elf';
import { messageOf } from '../../common/errors';
import { findCommand } from '../config/paths';
import type { CoreScratch } from './scratch';

export interface Compression {
  /** Also the command that unpacks it. */
  name: string;
  /** In hex. */
  magic: RegExp;
  /** Debian's and Ubuntu's. */
  package: string;
  /** Node's own decoder, for where the command is missing. Node has zstd's from 22.15 on. */
  decoder?: keyof Decoders;
}

type Decoders = Partial<Record<'createGunzip' | 'createZstdDecompress', (options: { chunkSize: number }) => Transform>>;

const COMPRESSIONS: Compression[] = [
  // pzstd begins with a frame that is to be skipped.
  { name: 'zstd', magic: /^(28b52ffd|502a4d18)/, package: 'zstd', decoder: 'createZstdDecompress' },
  { name: 'lz4', magic: /^04224d18/, package: 'lz4' },
  { name: 'xz', magic: /^fd377a585a00/, package: 'xz-utils' },
  { name: 'gzip', magic: /^1f8b08/, package: 'gzip', decoder: 'createGunzip' },
];

const MAGIC_LENGTH = 6;
const CHUNK = 1 << 20;
/** Zeros of this length become a hole in the file, which takes no space. */
const HOLE = Buffer.alloc(16 << 10);
const NO_ROOM = ['ENOSPC', 'EDQUOT', 'EFBIG'];
const MAX_COMPLAINT = 1000;

/** `undefined` also for a file that cannot be read, of which gdb gives the reason. */
export function compressionOf(path: string): Compression | undefined {
  const start = Buffer.alloc(MAGIC_LENGTH);
  try {
    if (!statSync(path).isFile()) return undefined;
    const descriptor = openSync(path, 'r');
    readSync(descriptor, start);
    closeSync(descriptor);
  } catch {
    return undefined;
  }
  return COMPRESSIONS.find(({ magic }) => magic.test(start.toString('hex')));
}

/** Gives the path of the copy, which lasts as long as `scratch`. */
export async function unpack(
  path: string,
  compression: Compression,
  scratch: CoreScratch,
  onProgress: (percent: number) => void,
): Promise<string> {
  const decoding = startDecoding(path, compression);
  const packed = createReadStream(path, { highWaterMark: CHUNK });
  try {
    const copy = scratch.openFile('core');
    const { size } = statSync(path);
    packed.on('error', (error) => decoding.output.destroy(error)).pipe(decoding.input);
    scratch.removed.addEventListener('abort', () => decoding.output.destroy());
    let [length, percent] = [0, 0];
    for await (const chunk of decoding.output as AsyncIterable<Buffer>) {
      scratch.removed.throwIfAborted();
      if (length === 0 && Elf.from((at, count) => chunk.subarray(at, at + count))?.isCore !== true)
        throw new NoCore(`${path} is compressed with ${compression.name}, but what it holds is no core file.`);
      writeSparsely(copy.descriptor, chunk, length);
      length += chunk.length;
      const reached = Math.floor((100 * packed.bytesRead) / size);
      if (reached > percent) onProgress((percent = reached));
    }
    const complaint = await decoding.complaint;
    if (complaint) throw new Error(complaint);
    scratch.removed.throwIfAborted();
    ftruncateSync(copy.descriptor, length);
    return copy.path;
  } catch (error) {
    throw new Error(explain(error, path, scratch), { cause: error });
  } finally {
    packed.destroy();
    decoding.stop();
  }
}

class NoCore extends Error {}

function explain(error: unknown, path: string, scratch: CoreScratch): string {
  if (scratch.removed.aborted) return 'Debugging ended while the core file was being unpacked.';
  if (error instanceof NoCore) return error.message;
  const { code = '', syscall } = error as NodeJS.ErrnoException;
  if (NO_ROOM.includes(code))
    return `There is no room in ${scratch.parent} to unpack the core file ${path}. Free some space, or set TMPDIR to a folder that has more.`;
  return syscall || !scratch.parent
    ? `Cannot unpack the core file ${path}: ${messageOf(error)}`
    : `The compressed core file ${path} is truncated or damaged (${messageOf(error)}). Copy it again.`;
}

interface Decoding {
  input: NodeJS.WritableStream;
  output: Readable;
  /** Why it has failed, where `output` ends as if it had not. */
  complaint?: Promise<string | undefined>;
  stop(): void;
}

/** The command comes first, so that a core opens the same way in every editor. */
function startDecoding(path: string, { name, package: packageName, decoder }: Compression): Decoding {
  const command = findCommand(name);
  if (!command) {
    const stream = decoder && (zlib() as Decoders)[decoder]?.({ chunkSize: CHUNK });
    if (stream) return { input: stream, output: stream, stop: () => stream.destroy() };
    throw new Error(
      `The core file ${path} is compressed with ${name}, which is not on the PATH. Install it (sudo apt-get install ${packageName}).`,
    );
  }
  // In a group of its own, so that Ctrl+C is not taken for damage. If we are killed, its broken pipes end it.
  const child = spawn(command, ['-d', '-c'], { detached: true });
  let said = '';
  child.stdin.on('error', () => undefined);
  child.stderr.on('data', (text: Buffer) => (said = (said + text.toString()).slice(-MAX_COMPLAINT)));
  const complaint = new Promise<string | undefined>((resolve) => {
    child.on('error', (error) => child.stdout.destroy(error));
    child.on('close', (code, signal) => {
      const reason =
        said
          .trim()
          .split(/\s*:\s+/)
          .at(-1)
          ?.replace(/\s+/g, ' ') || `ended with ${signal ?? code}`;
      resolve(code === 0 ? undefined : `${name}: ${reason}`);
    });
  });
  return { input: child.stdin, output: child.stdout, complaint, stop: () => child.kill('SIGKILL') };
}

function writeSparsely(descriptor: number, bytes: Buffer, position: number): void {
  let start = 0;
  const writeUpTo = (end: number): void => {
    while (start < end) start += writeSync(descriptor, bytes, start, end - start, position + start);
  };
  for (let at = 0; at < bytes.length; at += HOLE.length) {
    const piece = bytes.subarray(at, at + HOLE.length);
    if (HOLE.compare(piece, 0, piece.length, 0, piece.length) !== 0) continue;
    writeUpTo(at);
    start = at + piece.length;
  }
  writeUpTo(bytes.length);
}
