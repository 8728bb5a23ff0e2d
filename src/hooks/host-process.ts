import { spawn, type ChildProcess } from 'node:child_process';
import { closeSync, readSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { GuestPlace, HookSwitch, ScriptBinding } from '../bridge/protocol';
import { openNamelessFile } from '../common/private-folder';
import { HostDescriptor, type Culprit, type HostReport, type HostSetup } from './protocol';
import { readReportLines } from './report-lines';

const HEAP_LIMIT_MB = 1024;
/** Left to itself, V8 lets short-lived objects take 32 MB. */
const YOUNG_HEAP_MB = 2;
/** What a hook throws can be of any length. */
const MAX_PROBLEM_LENGTH = 2000;

export interface Fault {
  culprit: Culprit;
  /** Completes a sentence whose subject is the culprit. */
  problem: string;
  stack?: string;
  /** Whether the user has seen it, as a command's error. */
  shown?: boolean;
}

export interface HostListener {
  output(text: string): void;
  fault(fault: Fault): void;
  loaded(module: string, fallback: boolean): void;
  replaced(report: Extract<HostReport, { type: 'replaced' }>): void;
  switched(switches: HookSwitch[]): void;
  bound(id: number, places: GuestPlace[]): void;
  boundInScript(binding: ScriptBinding): void;
}

export interface HostEnd {
  /** Present if a hook's code was running. */
  fault?: Fault;
  /** The signal or exit code. */
  how: string;
}

/** One run of the hook host, tied to one connection from the bridge. */
export class HostProcess {
  readonly ended: Promise<HostEnd>;
  private readonly child: ChildProcess;
  private readonly culprits = new Map<number, Culprit>();
  private fatal: { id?: number; problem: string; stack?: string } | undefined;

  constructor(options: { script: string; cwd: string; bridge: Socket; setup: HostSetup; listener: HostListener }) {
    const { script, cwd, bridge, setup, listener } = options;
    // Written now, so that the host needs no more room on the disk.
    const breadcrumb = openNamelessFile(new Uint8Array(4));

    // The host reads synchronously. Node has no public way to say so, and the mode passes on with the descriptor.
    (bridge as unknown as { _handle: { setBlocking(on: boolean): void } })._handle.setBlocking(true);
    this.child = spawn(
      process.execPath,
      [`--max-old-space-size=${HEAP_LIMIT_MB}`, `--max-semi-space-size=${YOUNG_HEAP_MB}`, script],
      {
        cwd,
        // Hooks cannot use the network, and reading extra certificates would double the time to start.
        env: { ...process.env, ELECTRON_RUN_AS_NODE: '1', NODE_OPTIONS: '', NODE_EXTRA_CA_CERTS: '' },
        stdio: ['pipe', 'pipe', 'pipe', bridge, 'pipe', breadcrumb],
        // A group of its own: Ctrl+C does not reach it, and whatever a hook starts ends with it.
        detached: true,
      },
    );
    bridge.destroy();

    this.child.stdin?.on('error', () => undefined).end(JSON.stringify(setup));
    for (const stream of ['stdout', 'stderr'] as const) {
      this.child[stream]?.setEncoding('utf8').on('data', (text: string) => this.onRawOutput(text, listener));
    }
    const reports = this.child.stdio[HostDescriptor.reports] as Readable;
    const allReported = readReportLines(reports, (line) => this.onReport(line, listener));

    this.ended = new Promise<string>((resolve) => {
      this.child.on('error', (error) => resolve(error.message));
      this.child.on('exit', (code, signal) => resolve(signal ?? `exit code ${code}`));
    }).then(async (how) => {
      this.killGroup();
      await allReported;
      const running = new Uint32Array(1);
      readSync(breadcrumb, running, 0, 4, 0);
      closeSync(breadcrumb);
      const { id = running[0] ?? 0, problem = `ended the hook host (${how})`, stack } = this.fatal ?? {};
      const culprit = this.culprits.get(id);
      return { how, fault: culprit && { culprit, problem, stack } };
    });
  }

  kill(): void {
    if (this.child.exitCode === null && this.child.signalCode === null) this.killGroup();
  }

  private killGroup(): void {
    try {
      if (this.child.pid) process.kill(-this.child.pid, 'SIGKILL');
    } catch {
      // The group is empty already.
    }
  }

  private onRawOutput(text: string, listener: HostListener): void {
    // V8 follows this with a page of its own internals, which would bury our one message.
    if (text.includes('<--- Last few GCs --->'))
      this.fatal = { problem: `used more than ${HEAP_LIMIT_MB} MB of memory` };
    if (!this.fatal) listener.output(text);
  }

  private onReport(line: string, listener: HostListener): void {
    let report: HostReport;
    try {
      report = JSON.parse(line) as HostReport;
    } catch {
      return; // A hook has written to our descriptor.
    }
    if ((report.type === 'fault' || report.type === 'fatal') && report.problem.length > MAX_PROBLEM_LENGTH)
      report.problem = `${report.problem.slice(0, MAX_PROBLEM_LENGTH)}…`;
    switch (report.type) {
      case 'culprit':
        return void this.culprits.set(report.id, report.culprit);
      case 'output':
        return listener.output(report.text);
      case 'bound':
        return listener.bound(report.id, report.places);
      case 'boundInScript':
        return listener.boundInScript(report.binding);
      case 'loaded':
        return listener.loaded(report.module, report.fallback);
      case 'replaced':
        return listener.replaced(report);
      case 'switched':
        return listener.switched(report.switches);
      case 'fatal':
        this.fatal ??= report;
        return;
      case 'fault': {
        const culprit = this.culprits.get(report.id);
        if (culprit) listener.fault({ culprit, problem: report.problem, stack: report.stack, shown: report.shown });
      }
    }
  }
}
