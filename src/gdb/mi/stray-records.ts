/** MI's stream records where they do not belong: inside other text. */
import { MiParser } from './parser';

/** The text of one stream record, given with its mark and its newline. */
export function unquoteRecord(quoted: string): string {
  const [record] = new MiParser().push(Buffer.from(quoted));
  return record?.type === 'stream' ? record.text : quoted;
}

/** Makes plain text of gdb's standard error, where a gdb that crashes writes its report as log records. */
export function plainReport(text: string): string {
  return text.replace(/^&".*"\n/gm, unquoteRecord);
}
