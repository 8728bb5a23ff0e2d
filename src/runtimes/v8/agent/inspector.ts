/** A connection to V8's inspector on the script's own thread. It has no port, and every command is answered at once. */
import type { Debugger, Runtime } from 'node:inspector';

const { parse, stringify } = JSON;

/** The inspector's description of a value. */
export type Description = Runtime.RemoteObject;

/** A paused frame, with the name of its script. */
export type CallFrame = Debugger.CallFrame;

export interface Events {
  'Debugger.paused': Debugger.PausedEventDataType;
  'Debugger.scriptParsed': Debugger.ScriptParsedEventDataType;
}

export type Event = { [Method in keyof Events]: { method: Method; params: Events[Method] } }[keyof Events];

/** Of the commands whose results are read. */
interface Results {
  'Debugger.evaluateOnCallFrame': Debugger.EvaluateOnCallFrameReturnType;
  'Debugger.getScriptSource': Debugger.GetScriptSourceReturnType;
  'Debugger.setBreakpoint': Debugger.SetBreakpointReturnType;
  'Runtime.callFunctionOn': Runtime.CallFunctionOnReturnType;
  'Runtime.evaluate': Runtime.EvaluateReturnType;
  'Runtime.getProperties': Runtime.GetPropertiesReturnType;
}

type ResultOf<Method> = Method extends keyof Results ? Results[Method] : unknown;

interface Answer {
  id: number;
  result?: unknown;
  error?: { message: string };
}

interface Connection {
  dispatch(message: string): void;
  disconnect(): void;
}

interface Binding {
  Connection?: new (onMessage: (text: string) => void) => Connection;
}

/** The `inspector` module would load several others, and its events pass through prototypes that programs replace. */
function binding(): Binding {
  const node = process as unknown as { noDeprecation?: boolean; binding(name: string): Binding };
  const wasSilent = node.noDeprecation;
  if (!wasSilent) node.noDeprecation = true;
  try {
    return node.binding('inspector');
  } finally {
    if (wasSilent === undefined) delete node.noDeprecation;
    else if (!wasSilent) node.noDeprecation = wasSilent;
  }
}

export class Inspector {
  private readonly connection: Connection;
  private readonly answers: Answer[] = [];

  constructor(onEvent: (event: Event) => void) {
    const { Connection } = binding();
    if (!Connection) throw new Error('this Node is built without its inspector');
    this.connection = new Connection((text) => {
      const message = parse(text) as Answer | Event;
      if ('id' in message) this.answers.push(message);
      else onEvent(message);
    });
  }

  /** Gives the command's result, or throws the inspector's complaint. */
  post<Method extends string>(method: Method, params?: object): ResultOf<Method> {
    this.connection.dispatch(stringify({ id: 1, method, params }));
    const { result, error } = this.answers.pop() ?? {};
    if (error) throw new Error(error.message);
    return result as ResultOf<Method>;
  }

  /** Gives `undefined` if the inspector refuses. */
  tryPost<Method extends string>(method: Method, params?: object): ResultOf<Method> | undefined {
    try {
      return this.post(method, params);
    } catch {
      return undefined;
    }
  }

  close(): void {
    this.connection.disconnect();
  }
}
