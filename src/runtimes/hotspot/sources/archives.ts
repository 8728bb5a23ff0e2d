/** Reads one file from a zip archive of sources, such as the JDK's src.zip or a library's sources jar. */
import { readFileSync } from 'node:fs';
import { inflateRawSync } from 'node:zlib';

const END_RECORD = { signature: Buffer.from('PK\x05\x06'), directory: 16 };
const DIRECTORY_ENTRY = { signature: 0x02014b50, method: 10, size: 20, lengths: [28, 30, 32], header: 42, name: 46 };
const FILE_HEADER = { lengths: [26, 28], name: 30 };
const STORED = 0;

/** `path` may lie in a folder for its module, as in the JDK's archive. */
export function readFromArchive(archive: string, path: string): string | undefined {
  try {
    const zip = readFileSync(archive);
    const lengthsAt = (start: number, offsets: number[]): number[] => offsets.map((at) => zip.readUInt16LE(start + at));
    let entry = zip.readUInt32LE(zip.lastIndexOf(END_RECORD.signature) + END_RECORD.directory);
    while (zip.readUInt32LE(entry) === DIRECTORY_ENTRY.signature) {
      const [nameLength = 0, extra = 0, comment = 0] = lengthsAt(entry, DIRECTORY_ENTRY.lengths);
      const nameStart = entry + DIRECTORY_ENTRY.name;
      const name = zip.toString('utf8', nameStart, nameStart + nameLength);
      if (name === path || name.replace(/^[^/]+\.[^/]+\//, '') === path) {
        const header = zip.readUInt32LE(entry + DIRECTORY_ENTRY.header);
        const start = lengthsAt(header, FILE_HEADER.lengths).reduce((sum, one) => sum + one, header + FILE_HEADER.name);
        const data = zip.subarray(start, start + zip.readUInt32LE(entry + DIRECTORY_ENTRY.size));
        return (zip.readUInt16LE(entry + DIRECTORY_ENTRY.method) === STORED ? data : inflateRawSync(data)).toString();
      }
      entry = nameStart + nameLength + extra + comment;
    }
  } catch {
    // An archive that is missing or damaged lacks the file, like any other.
  }
  return undefined;
}
