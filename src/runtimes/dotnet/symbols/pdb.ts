/** A portable PDB, which maps the IL of an assembly's methods to their source. */
import { ensure, type FrameSource } from '../../../api';
import { Bytes } from '../metadata/bytes';
import { Metadata } from '../metadata/tables';

const ID_SIZE = 20;
const MAX_PATH = 4096;
/** The IL of a call. A shorter statement only moves a value, and rarely has code of its own. */
const CALL_SIZE = 5;

export interface Statement {
  /** With the path as it was on the machine that compiled it. */
  source: FrameSource;
  /** Whether the code is the compiler's own, and only follows this statement. */
  isHidden: boolean;
  /** Whether a statement on another line could be the one that is running. */
  hasRivals: boolean;
}

/** Where a statement begins in the IL. The compiler's own code has no place. */
interface Point {
  offset: number;
  place?: { document: number; line: number; column: number; isBrace: boolean };
}

export class Pdb {
  private readonly metadata: Metadata;

  constructor(contents: Buffer) {
    this.metadata = new Metadata(Bytes.of(contents));
  }

  /** Differs for each build. */
  get id(): Buffer {
    return this.metadata.stream('#Pdb').read(0, ID_SIZE);
  }

  /** The statement that holds an offset in a method's IL. The code that is running may be any before the offset `until`. */
  statementAt(method: number, ilOffset: number, until: number): Statement | undefined {
    const points = this.pointsOf(method);
    const passed = points.filter(({ offset }) => offset <= ilOffset);
    const place = passed.findLast((point) => point.place)?.place ?? points.find((point) => point.place)?.place;
    if (!place) return undefined;
    const isRival = ({ offset, place: other }: Point, index: number): boolean => {
      const size = (points[index + 1]?.offset ?? Infinity) - offset;
      return (
        offset > ilOffset &&
        offset < until &&
        size >= CALL_SIZE &&
        !!other &&
        !other.isBrace &&
        other.line !== place.line
      );
    };
    return {
      source: { path: this.pathOf(place.document), line: place.line, column: place.column },
      isHidden: !passed.at(-1)?.place,
      hasRivals: points.some(isRival),
    };
  }

  /** Each point is written as its differences from the one before. */
  private pointsOf(method: number): Point[] {
    const { metadata } = this;
    const points: Point[] = [];
    if (method > metadata.count('MethodDebugInformation')) return points;
    const blob = metadata.blob('MethodDebugInformation', method, 'sequencePoints');
    if (blob.isAtEnd) return points;
    // The signature of its variables.
    blob.unsigned();
    let document = metadata.cell('MethodDebugInformation', method, 'document') || blob.unsigned();
    let last: Point['place'];
    for (let offset = 0; !blob.isAtEnd;) {
      const distance = blob.unsigned();
      if (distance === 0 && points.length > 0) {
        document = blob.unsigned();
        continue;
      }
      offset += distance;
      const lines = blob.unsigned();
      const columns = lines === 0 ? blob.unsigned() : blob.signed();
      if (lines === 0 && columns === 0) {
        points.push({ offset });
        continue;
      }
      const line = last ? last.line + blob.signed() : blob.unsigned();
      const column = last ? last.column + blob.signed() : blob.unsigned();
      last = { document, line, column, isBrace: lines === 0 && columns === 1 };
      points.push({ offset, place: last });
    }
    return points;
  }

  /** A separator, and then the blobs of the parts between the separators. */
  private pathOf(document: number): string {
    const name = this.metadata.blob('Document', document, 'name');
    const separator = name.byte();
    const parts: string[] = [];
    for (let length = 0; !name.isAtEnd;) {
      const part = this.metadata.blobAt(name.unsigned());
      ensure((length += part.length + 1) <= MAX_PATH);
      parts.push(part.toString());
    }
    return parts.join(separator ? String.fromCharCode(separator) : '');
  }
}
