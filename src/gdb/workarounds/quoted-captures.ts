/** Text that gdb has put in MI's quotes by mistake. */
import { MiParser } from '../mi/parser';

/** bridge/captures.py drops the same from what Python captures. */
const CAPTURED_RECORD = /^(?:[=*][a-z-]+,[a-z-]+=["{].*|\d*\^running|\(gdb\) )\n/gm;

function unquoted(quoted: string): string {
  const [record] = new MiParser().push(Buffer.from(quoted));
  return record?.type === 'stream' ? record.text : quoted;
}

/** A gdb that crashes writes its report beside the MI stream. */
export function plainReport(text: string): string {
  return text.replace(/^&".*"\n/gm, unquoted);
}

/** In gdb 18.1, each `thread apply` or `frame apply` adds a layer, and takes in MI's own records. */
export function plainCapture(text: string): string {
  const plain = text.replace(/~"(?:[^"\\\n]|\\.)*"\n/g, unquoted);
  return plain === text ? text.replace(CAPTURED_RECORD, '') : plainCapture(plain);
}
