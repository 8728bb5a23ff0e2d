import { existsSync } from 'node:fs';
import * as vscode from 'vscode';
import { HOOK_KINDS } from '../adapter/config/hook-lists';
import type { HookProblem, HookStatus } from '../adapter/requests/hooks';
import { messageOf } from '../common/errors';
import { showError } from './messages';
import type { Sessions } from './sessions';

type HookNode = { hook: HookStatus };
/** The built-ins that the program has not needed are many, and stand apart in one closed group. */
type Group = HookStatus['kind'] | 'idle';
type Node = { group: Group } | HookNode | { errorOf: HookStatus };

const STATES: Record<HookStatus['state'], { text: string; meaning: string }> = {
  active: { text: 'active', meaning: 'It is in use.' },
  waiting: { text: 'waiting', meaning: 'The program has not needed it so far.' },
  disabled: { text: 'disabled', meaning: 'It is switched off for this session.' },
  failed: { text: 'failed', meaning: 'It is switched off until it is saved again.' },
  off: { text: 'off in settings', meaning: 'The setting "framewright.builtins" turns it off.' },
};

/** The counts are read once a stop has been drawn, and not at all between quick steps. */
const QUIET_TIME = 300;

/** The Hooks view of Run and Debug. While it is out of sight it asks nothing. */
export class HooksView implements vscode.TreeDataProvider<Node> {
  private readonly changes = new vscode.EventEmitter<Node[] | void>();
  readonly onDidChangeTreeData = this.changes.event;
  private readonly view = vscode.window.createTreeView('framewright.hooks', {
    treeDataProvider: this,
    manageCheckboxStateManually: true,
  });
  private nodes: HookNode[] = [];
  private timer: NodeJS.Timeout | undefined;
  private readonly subscriptions = [
    this.changes,
    this.view,
    this.view.onDidChangeCheckboxState(({ items }) => items.forEach(([node, state]) => this.switch(node, state))),
    this.view.onDidChangeVisibility(() => this.update(0)),
    this.sessions.onDidChange(() => this.update(QUIET_TIME)),
    vscode.debug.onDidChangeActiveDebugSession(() => this.update(0)),
    vscode.debug.registerDebugAdapterTrackerFactory('framewright', {
      createDebugAdapterTracker: () => ({
        onDidSendMessage: ({ command = '' }: { command?: string }) =>
          /^(stackTrace|evaluate|configurationDone|restart)$/.test(command) && this.update(QUIET_TIME),
      }),
    }),
  ];

  constructor(private readonly sessions: Sessions) {}

  getChildren(node?: Node): Node[] {
    if (!node) {
      const groups = ['module', ...Object.keys(HOOK_KINDS), 'idle'] as Group[];
      return groups
        .filter((group) => this.nodes.some(({ hook }) => groupOf(hook) === group))
        .map((group) => ({ group }));
    }
    if ('group' in node) return this.nodes.filter(({ hook }) => groupOf(hook) === node.group);
    return 'hook' in node && node.hook.problem ? [{ errorOf: node.hook }] : [];
  }

  getTreeItem(node: Node): vscode.TreeItem {
    if ('hook' in node) return hookItem(node.hook);
    if ('errorOf' in node) {
      const { problem } = node.errorOf;
      return errorItem(problem, problem && this.sessions.place(problem, this.sessions.current));
    }
    const { Collapsed, Expanded } = vscode.TreeItemCollapsibleState;
    return {
      id: node.group,
      label: titleOf(node.group),
      collapsibleState: node.group === 'idle' ? Collapsed : Expanded,
    };
  }

  dispose(): void {
    clearTimeout(this.timer);
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private update(delay: number): void {
    clearTimeout(this.timer);
    if (this.view.visible) this.timer = setTimeout(() => void this.read(), delay);
  }

  private async read(): Promise<void> {
    try {
      const answer = (await this.sessions.current?.customRequest('framewright.hooks')) as
        { hooks: HookStatus[] } | undefined;
      this.view.message = undefined;
      this.show(answer?.hooks ?? []);
    } catch (error) {
      this.view.message = messageOf(error);
      this.show([]);
    }
  }

  /** VS Code loses a click on a row that is being replaced, so rows are kept where they can be. */
  private show(hooks: HookStatus[]): void {
    if (hooks.map(idOf).join() !== this.nodes.map(({ hook }) => idOf(hook)).join()) {
      this.nodes = hooks.map((hook) => ({ hook }));
      return this.changes.fire();
    }
    const changed = this.nodes.filter(({ hook }, index) => JSON.stringify(hook) !== JSON.stringify(hooks[index]));
    this.nodes.forEach((node, index) => (node.hook = hooks[index] ?? node.hook));
    if (changed.length > 0) this.changes.fire(changed);
  }

  private switch(node: Node, state: vscode.TreeItemCheckboxState): void {
    if (!('hook' in node)) return;
    const { kind, name } = node.hook;
    const enabled = state === vscode.TreeItemCheckboxState.Checked;
    this.sessions.current?.customRequest('framewright.enableHook', { kind, name, enabled }).then(undefined, (error) => {
      showError(error);
      // Puts the checkbox back.
      this.changes.fire();
    });
  }
}

function groupOf({ kind, module, state }: HookStatus): Group {
  return !module && state === 'waiting' ? 'idle' : kind;
}

/** Such as "Frame Filters". */
function titleOf(group: Group): string {
  if (group === 'idle') return 'Waiting Built-ins';
  const noun = group === 'module' ? group : HOOK_KINDS[group].noun;
  return `${noun.replace(/\b[a-z]/g, (letter) => letter.toUpperCase())}s`;
}

/** A row that gets an error is a new row, so that it comes expanded. */
function idOf(hook: HookStatus): string {
  const { kind, name, module, problem } = hook;
  return JSON.stringify([groupOf(hook), kind, name, module, !!problem]);
}

function hookItem(hook: HookStatus): vscode.TreeItem {
  const { kind, name, module, path, state, priority, frames, calls, milliseconds, problem } = hook;
  const count = (number: number, noun: string): string =>
    `${number.toLocaleString('en-US')} ${noun}${number === 1 ? '' : 's'}`;
  const hasFrames = kind === 'unwinder' || kind === 'frameFilter';
  const time = `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`;
  const usage =
    state === 'active' || frames > 0 ? [hasFrames ? count(frames, 'frame') : count(calls, 'call'), time] : [];
  const isOn = state === 'active' || state === 'waiting';
  const { Expanded, None } = vscode.TreeItemCollapsibleState;
  return {
    id: idOf(hook),
    label: name,
    description: [
      kind !== 'module' && groupOf(hook) === 'idle' ? HOOK_KINDS[kind].noun : STATES[state].text,
      ...usage,
      ...(kind === 'command' || kind === 'module' ? [] : [`priority ${priority}`]),
    ].join(' · '),
    // A string, which unlike a MarkdownString stays text.
    tooltip: [
      `${name} (${module ?? 'built in'})`,
      `${STATES[state].meaning} Its priority is ${priority}.`,
      ...(hasFrames ? [`${count(frames, 'frame')} ${kind === 'unwinder' ? 'claimed' : 'changed'}`] : []),
      `${count(calls, 'call')} in ${time} since hooks were last loaded`,
      ...(problem ? [problem.message] : []),
    ].join('\n'),
    iconPath: new vscode.ThemeIcon(module ? 'file-code' : 'package'),
    checkboxState: isOn ? vscode.TreeItemCheckboxState.Checked : vscode.TreeItemCheckboxState.Unchecked,
    collapsibleState: problem ? Expanded : None,
    command: path && existsSync(path) ? opening(path) : undefined,
  };
}

function errorItem(problem: HookProblem | undefined, place: HookProblem | undefined): vscode.TreeItem {
  return {
    // Its subject is the row above.
    label: problem?.message.replace(/^The [\w ]+ ".*?" /, ''),
    tooltip: problem?.message,
    iconPath: new vscode.ThemeIcon('error', new vscode.ThemeColor('errorForeground')),
    command: place && opening(place.path, place.line),
  };
}

function opening(path: string, line?: number): vscode.Command {
  const selection = line ? new vscode.Range(line - 1, 0, line - 1, 0) : undefined;
  return { title: 'Open', command: 'vscode.open', arguments: [vscode.Uri.file(path), { selection }] };
}
