import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { onTestFinished } from 'vitest';
import { cli, lineOf } from './files';
import { site, type Served } from './site';

// Bodies of many shapes pass through here, and each test asserts the shape that it expects.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Body = any;

export interface Stops {
  /** Functions to break in. */
  functions?: string[];
  /** A source file, and the markers in it to break at. */
  markers?: [path: string, ...markers: string[]];
}

const CLIENT_CAPABILITIES = {
  supportsInvalidatedEvent: true,
  supportsMemoryReferences: true,
  supportsProgressReporting: true,
  supportsRunInTerminalRequest: true,
};

/** A DAP client of the real adapter. It waits for events, never for time. */
export class Client {
  readonly adapter;
  readonly exited;
  readonly events: DAP.Event[] = [];
  /** The messages of the requests that failed. */
  readonly failures: string[] = [];
  /** The structured message of the last of them. */
  lastError: DAP.Message | undefined;
  /** How many responses have come. */
  responses = 0;
  /** The thread of the last stop. */
  thread = 1;
  /** The number of the last request. */
  seq = 0;
  runInTerminal: (args: DAP.RunInTerminalRequestArguments) => void = () => undefined;
  private readonly arrivals = new EventEmitter().setMaxListeners(0);
  private readonly taken = new Set<DAP.Event>();
  private served: Served | undefined;
  private buffer = Buffer.alloc(0);

  constructor(
    env: NodeJS.ProcessEnv = {},
    script = cli,
    [command, ...args] = site.command([site.node, script, 'dap']),
  ) {
    this.adapter = spawn(command, args, {
      env: { ...process.env, ...env },
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    this.exited = once(this.adapter, 'close');
    this.adapter.stdin.on('error', () => undefined);
    this.adapter.stdout.on('data', (chunk) => this.receive(chunk));
    onTestFinished(async () => {
      this.adapter.stdin.end();
      await this.exited;
    });
  }

  /** Launches, sets breakpoints and lets the program run. */
  static async run(config: object, stops: Stops = {}, env?: NodeJS.ProcessEnv) {
    const client = new Client(env);
    await client.launch(config);
    if (stops.functions) await client.breakIn(...stops.functions);
    if (stops.markers) await client.breakAt(...stops.markers);
    await client.request('configurationDone');
    return client;
  }

  static async stoppedAt(config: object, stops: Stops = {}, env?: NodeJS.ProcessEnv) {
    const client = await Client.run(config, stops, env);
    await client.stopped();
    return client;
  }

  async launch(config: object) {
    const request = 'processId' in config ? 'attach' : 'launch';
    await this.request('initialize', { adapterID: 'framewright', ...CLIENT_CAPABILITIES });
    this.served = await site.serve?.(config);
    // A server keeps its program's output to itself.
    this.served?.onOutput((output) => {
      this.events.push({ seq: 0, type: 'event', event: 'output', body: { category: 'stdout', output } });
      this.arrivals.emit('event');
    });
    await this.request(request, this.served?.config ?? config);
    await this.event('initialized');
  }

  async request(command: string, args?: object): Promise<Body> {
    if (command === 'pause' && this.served) return this.served.interrupt();
    const seq = this.send({ type: 'request', command, arguments: args });
    const [response] = await once(this.arrivals, `response ${seq}`);
    if (!response.success) throw new Error(response.message);
    return response.body;
  }

  /** The body of the oldest event of a kind that no test code has taken yet. */
  async event(name: string, matches: (body: Body) => boolean = () => true): Promise<Body> {
    for (;;) {
      const event = this.events.find((one) => one.event === name && !this.taken.has(one) && matches(one.body));
      if (event) return (this.taken.add(event), event.body);
      if (this.events.some((one) => one.event === 'terminated'))
        throw new Error(`No "${name}" before the end:\n${this.output()}`);
      await once(this.arrivals, 'event');
    }
  }

  async stopped(): Promise<DAP.StoppedEvent['body']> {
    const body = await this.event('stopped');
    this.thread = body.threadId;
    return body;
  }

  /** Steps or continues, and waits for the next stop. */
  async move(command: string, args: object = {}) {
    await this.request(command, { threadId: this.thread, ...args });
    return this.stopped();
  }

  async runToExit(): Promise<number> {
    await this.request('continue', { threadId: this.thread });
    return (await this.event('exited')).exitCode;
  }

  async breakIn(...names: string[]): Promise<DAP.Breakpoint[]> {
    return (await this.request('setFunctionBreakpoints', { breakpoints: names.map((name) => ({ name })) })).breakpoints;
  }

  breakAt(path: string, ...markers: string[]) {
    return this.setBreakpoints(
      path,
      markers.map((marker) => ({ line: lineOf(path, marker) })),
    );
  }

  async setBreakpoints(path: string, breakpoints: DAP.SourceBreakpoint[]): Promise<DAP.Breakpoint[]> {
    return (await this.request('setBreakpoints', { source: { path }, breakpoints })).breakpoints;
  }

  async threads(): Promise<DAP.Thread[]> {
    return (await this.request('threads')).threads;
  }

  async stack(args: object = {}): Promise<DAP.StackFrame[]> {
    return (await this.request('stackTrace', { threadId: this.thread, ...args })).stackFrames;
  }

  async names(args: object = {}) {
    return (await this.stack(args)).map(({ name }) => name);
  }

  async top() {
    return (await this.stack({ levels: 1 }))[0];
  }

  async children(variablesReference: number, args: object = {}): Promise<DAP.Variable[]> {
    return (await this.request('variables', { variablesReference, ...args })).variables;
  }

  async scope(name: string, frame?: DAP.StackFrame) {
    const { scopes } = await this.request('scopes', { frameId: (frame ?? (await this.top())).id });
    return this.children(scopes.find((scope: DAP.Scope) => scope.name === name).variablesReference);
  }

  /** A local variable, or what some names lead to from there. */
  async variable(name: string, ...path: string[]) {
    let found = (await this.scope('Locals')).find((one) => one.name === name)!;
    for (const step of path) found = (await this.children(found.variablesReference)).find((one) => one.name === step)!;
    return found;
  }

  async locals(frame?: DAP.StackFrame) {
    return valuesOf(await this.scope('Locals', frame));
  }

  async evaluate(expression: string, context = 'watch', frame?: DAP.StackFrame): Promise<DAP.EvaluateResponse['body']> {
    return this.request('evaluate', { expression, context, frameId: (frame ?? (await this.top())).id });
  }

  /** Types a line into the Debug Console. */
  async type(line: string, frame?: DAP.StackFrame) {
    return (await this.evaluate(line, 'repl', frame)).result;
  }

  output(category?: string): string {
    return this.outputs(category).join('');
  }

  /** Ends the session, so that nothing more can come, and gives every problem that was reported. */
  async problems() {
    await this.request('disconnect');
    return this.outputs('stderr').map((text) => text.trimEnd());
  }

  private outputs(category?: string): string[] {
    return this.events
      .filter(({ event, body }) => event === 'output' && (!category || body.category === category))
      .map(({ body }) => body.output);
  }

  private send(message: object) {
    const json = JSON.stringify({ seq: ++this.seq, ...message });
    this.adapter.stdin.write(`Content-Length: ${Buffer.byteLength(json)}\r\n\r\n${json}`);
    return this.seq;
  }

  private receive(chunk: Buffer) {
    this.buffer = Buffer.concat([this.buffer, chunk]);
    for (let header; (header = /^Content-Length: (\d+)\r\n\r\n/.exec(this.buffer.toString('latin1', 0, 40)));) {
      const end = header[0].length + Number(header[1]);
      if (this.buffer.length < end) return;
      const message = JSON.parse(this.buffer.toString('utf8', header[0].length, end));
      this.buffer = this.buffer.subarray(end);
      if (message.type === 'event') this.events.push(message);
      if (message.type === 'response') this.responses++;
      if (message.success === false) this.failures.push(message.message);
      this.lastError = message.body?.error ?? this.lastError;
      if (message.type === 'request') {
        this.runInTerminal(message.arguments);
        this.send({ type: 'response', request_seq: message.seq, command: message.command, success: true, body: {} });
      }
      this.arrivals.emit(message.type === 'response' ? `response ${message.request_seq}` : message.type, message);
    }
  }
}

export function valuesOf(variables: DAP.Variable[]) {
  return Object.fromEntries(variables.map(({ name, value }) => [name, value]));
}
