/** What the bridge and the adapter ask about generated code. */
import {
  toHex,
  type CodePlace,
  type GuestChanges,
  type GuestUpdate,
  type Hex,
  type PhysicalFrame,
} from '../../bridge/protocol';
import type { HostContext } from '../context';
import { CodeMap } from './code-map';
import { GuestBreakpoints } from './guest-breakpoints';
import { lineAt } from './region';

export function updateGuest({ version, registration }: GuestUpdate, context: HostContext): GuestChanges {
  const breakpoints = GuestBreakpoints.current(context);
  breakpoints.follow(version);
  if (registration) breakpoints.map.follow(registration);
  else breakpoints.catchUp();
  return breakpoints.takeChanges();
}

export function locateCode(address: Hex, context: HostContext): CodePlace | null {
  const region = CodeMap.current(context).at(BigInt(address));
  if (!region) return null;
  const found = lineAt(region, BigInt(address));
  const source = found && { path: found.path, line: found.line, from: toHex(found.from), to: toHex(found.to) };
  return { name: region.name, start: toHex(region.start), source };
}

/** Gives a frame that gdb cannot name what a reader knows of it. `inCall` is false where its pc has yet to run. */
export function nameFrame(frame: PhysicalFrame, inCall: boolean, context: HostContext): PhysicalFrame {
  if (frame.kind !== 'normal' || frame.source || (frame.name && frame.module)) return frame;
  // A return address may belong to the next line, or lie past the region.
  const place = locateCode(toHex(BigInt(frame.pc) - (inCall ? 1n : 0n)), context);
  if (!place) return frame;
  const { name, source } = place;
  return { ...frame, name, source: source && { path: source.path, line: source.line }, fromReader: true };
}
