/** The socket between the host and the bridge: lines of JSON, with calls that nest in both directions. */
import { readSync } from 'node:fs';
import { MemoryError } from '../../api';
import type { ChannelMessage, HostCalls, ProgramState } from '../../bridge/protocol';
import { messageOf } from '../../common/errors';
import { HostDescriptor } from '../../hooks/protocol';
import { endHost, LineReader, writeLine } from './descriptors';
import { ThreadEnded, type Guard } from './guard';

export type CallHandler = (method: string, args: object, state: ProgramState) => unknown;

/** The host's end of the socket to the bridge. */
export class Channel {
  private readonly lines = new LineReader((buffer, offset) =>
    readSync(HostDescriptor.bridge, buffer, offset, buffer.length - offset, null),
  );
  private handler: CallHandler = () => undefined;

  constructor(private readonly guard: Guard) {}

  /** Answers gdb's calls until gdb goes away. */
  serve(handler: CallHandler): never {
    this.handler = handler;
    for (;;) this.awaitResult();
  }

  call<M extends keyof HostCalls>(method: M, args: Parameters<HostCalls[M]>[0]): ReturnType<HostCalls[M]> {
    return this.guard.waitForGdb(() => {
      this.send({ call: method, args });
      return this.awaitResult() as ReturnType<HostCalls[M]>;
    });
  }

  private awaitResult(): unknown {
    for (;;) {
      const message = this.receive();
      if ('error' in message) {
        const { address, hasEnded, message: text } = message.error;
        if (hasEnded) throw new ThreadEnded(text);
        throw address === undefined ? new Error(text) : new MemoryError(BigInt(address));
      }
      if (!('call' in message)) return message.result;
      this.answer(message.call, message.args, message.state as ProgramState);
    }
  }

  private answer(method: string, args: object, state: ProgramState): void {
    try {
      this.send({ result: this.handler(method, args, state) ?? null });
    } catch (error) {
      this.send({ error: { message: messageOf(error) } });
    }
  }

  private send(message: ChannelMessage): void {
    try {
      writeLine(HostDescriptor.bridge, message);
    } catch (error) {
      if (isSystemError(error)) endHost();
      throw error;
    }
  }

  private receive(): ChannelMessage {
    this.guard.writeBreadcrumb();
    try {
      return JSON.parse(this.lines.next() ?? endHost()) as ChannelMessage;
    } catch {
      // Whatever the cause, the conversation is out of step; gdb will ask the next host.
      return endHost();
    }
  }
}

function isSystemError(error: unknown): boolean {
  return error instanceof Error && 'syscall' in error;
}
