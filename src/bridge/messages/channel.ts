/** The envelopes on the socket between the bridge and the host. */
import type { Hex } from './hex';
import type { LogicalView } from './threads';

/** Sent with every call to the host, so that it knows what it may still have cached. */
export interface ProgramState {
  /** Changes whenever memory or registers may have. */
  memory: number;
  /** Changes when a file is loaded or unloaded. */
  modules: number;
  /** Changes when the process is replaced. */
  process: number;
  /** gdb's number for the current thread, or the id of a logical one. */
  thread: number;
  /** Differs for each process, and after it has executed another program. Unlike `process`, it outlasts a look at another. */
  image: string;
  /** Present while a thread stands in the trap at which a guest debugger stopped the program. */
  guestStop?: GuestStop;
  /** Present while the current thread is a logical one. */
  logical?: LogicalView;
}

export interface GuestStop {
  runtime: string;
  thread: number;
}

export interface BridgeFailure {
  message: string;
  /** Set when memory was unreadable there. */
  address?: Hex;
  /** Present if the process or the thread has been killed under the call. */
  hasEnded?: boolean;
}

export interface CallMessage {
  call: string;
  args: object;
  /** Sent by the bridge only. */
  state?: ProgramState;
}

export interface ResultMessage {
  result: unknown;
}

export interface ErrorMessage {
  error: BridgeFailure;
}

/** A line on the socket. Either side may call while it waits for a result, so calls nest like a stack. */
export type ChannelMessage = CallMessage | ResultMessage | ErrorMessage;
