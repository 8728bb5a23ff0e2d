import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { chromium, type Locator, type Page } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { workbench } from '../../scripts/cache.mjs';
import { BROWSERS } from '../../scripts/system-packages.mjs';
import { findCommand } from '../../src/adapter/config/paths';
import { root, scratch, write } from '../support/files';
import { descendants, isAlive, start } from '../support/processes';
import { installedExtensions } from './vsix';

const node = join(workbench.nodeRoot, 'bin/node');

/** Nothing reaches the network, and nothing covers the workbench. */
const QUIET_SETTINGS = {
  'telemetry.telemetryLevel': 'off',
  'update.mode': 'none',
  'extensions.autoCheckUpdates': false,
  'extensions.ignoreRecommendations': true,
  'workbench.enableExperiments': false,
  'json.schemaDownload.enable': false,
  'typescript.disableAutomaticTypeAcquisition': true,
  'chat.disableAIFeatures': true,
  'workbench.startupEditor': 'none',
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'workbench.colorTheme': 'Default Dark Modern',
  'terminal.integrated.gpuAcceleration': 'off',
  'security.workspace.trust.startupPrompt': 'never',
  // Views then open and close at once, and are where a test has just measured them.
  'workbench.reduceMotion': 'on',
  'editor.minimap.enabled': false,
  'debug.toolBarLocation': 'commandCenter',
  'git.enabled': false,
  // Some time after a stop VS Code focuses the editor, which would close the command palette under a test.
  'workbench.quickOpen.closeOnFocusLost': false,
};

/** VS Code starts some parts seconds after it has drawn itself, among them the one that opens an adapter's sources. */
const STARTED_MARK = 'code/didCreateWorkbenchContributions/4';

/** CI keeps a test's output but not its pictures, so the screen is also printed. */
async function reportFailure(page: Page, testName: string) {
  await page.screenshot({ path: join(root, 'build/screenshots', `failed-${testName.slice(0, 20)}.png`) });
  const text = await page.locator('body').innerText();
  console.error(`VS Code showed: ${text.replace(/\s*\n\s*/g, ' | ')}`);
}

/** A real VS Code with a new profile, our .vsix installed and a folder open. */
export class Workbench {
  private constructor(
    readonly page: Page,
    private readonly serverPid: number,
    /** The path of the user's settings.json. */
    readonly userSettings: string,
    readonly home: string,
  ) {}

  /** `folder` may also be a .code-workspace file. `extensions` are more .vsix files to install. */
  static async open(folder: string, userSettings: object = {}, extensions: string[] = []) {
    const home = scratch();
    const settings = write(
      join(home, 'data/User/settings.json'),
      JSON.stringify({ ...QUIET_SETTINGS, ...userSettings }),
    );
    // The extension must not need node or npm, so the PATH has only what the example does.
    const tools = join(home, 'bin');
    mkdirSync(tools);
    for (const tool of ['gdb', 'gcc', 'as', 'ld', 'sh', 'stty']) symlinkSync(findCommand(tool)!, join(tools, tool));
    // VS Code takes the PATH of a login shell, which /etc/profile would fill.
    write(join(home, '.profile'), 'PATH=$HOME/bin\n');
    const env = { HOME: home, PATH: tools, SHELL: '/bin/sh', EXTENSIONS_GALLERY: '{}' };
    const profile = [
      workbench.entry,
      '--user-data-dir',
      join(home, 'data'),
      '--extensions-dir',
      join(home, 'extensions'),
    ];
    cpSync(installedExtensions(extensions), join(home, 'extensions'), { recursive: true });

    const serve = [
      '--bind-addr',
      '127.0.0.1:0',
      '--auth',
      'none',
      '--disable-telemetry',
      '--disable-update-check',
      '--disable-proxy',
    ];
    const server = start(node, [...profile, ...serve], { env });
    onTestFinished(() => {
      const processes = [server.child.pid!, ...descendants(server.child.pid!).map(({ pid }) => pid)];
      for (const pid of processes) if (isAlive(pid)) process.kill(pid, 'SIGKILL');
    });
    const address = () => /http:\/\/127\.0\.0\.1:\d+/.exec(server.output.stdout)?.[0];
    await expect.poll(address).toBeDefined();

    const executablePath = BROWSERS.map((name) => findCommand(name)).find(Boolean);
    const browser = await chromium.launch({
      executablePath,
      args: ['--disable-gpu', '--disable-quic', '--disable-sync'],
    });
    const page = await browser.newPage({
      viewport: { width: 1180, height: 940 },
      deviceScaleFactor: 1.5,
      permissions: ['clipboard-read', 'clipboard-write'],
    });
    onTestFinished(async ({ task }) => {
      try {
        if (task.result?.state === 'fail') await reportFailure(page, task.name);
      } finally {
        await browser.close();
      }
    });
    page.setDefaultTimeout(60_000);
    await page.route(
      (url) => url.hostname !== '127.0.0.1',
      (route) => route.abort(),
    );
    const code = new Workbench(page, server.child.pid!, settings, home);
    const kind = folder.endsWith('.code-workspace') ? 'workspace' : 'folder';
    await page.goto(`${address()}/?${kind}=${encodeURIComponent(folder)}`);
    await code.started();
    return code;
  }

  /** Waits for a window that has just been given a folder. */
  async started() {
    await this.page.locator('.explorer-folders-view .monaco-list-row').first().waitFor();
    await this.page.waitForFunction((mark) => performance.getEntriesByName(mark).length > 0, STARTED_MARK, {
      polling: 100,
    });
  }

  /** Puts one more command on the editor's PATH. */
  provide(name: string, path = findCommand(name)!) {
    symlinkSync(path, join(this.home, 'bin', name));
  }

  processes() {
    return descendants(this.serverPid);
  }

  async command(title: string) {
    await this.page.keyboard.press('F1');
    await this.page.locator('.quick-input-box input').fill(`>${title}`);
    await this.pick(title);
  }

  async typeInConsole(line: string) {
    await this.command('Debug Console: Focus on Debug Console View');
    await this.page.keyboard.insertText(line);
    await this.page.keyboard.press('Enter');
  }

  async pick(label: string) {
    // After a click on the debug toolbar the mouse rests where the list's input opens, whose tooltip would cover a row.
    await this.page.mouse.move(24, 600);
    await this.page.locator('.quick-input-list .monaco-list-row', { hasText: label }).first().click();
  }

  /** The rows of the quick pick that is open: each label, and its description. */
  async choices() {
    const rows = await this.rowsOf('.quick-input-widget:visible', '.quick-input-list-entry', [
      '.label-name',
      '.label-description',
    ]);
    return rows.map((row) => row.trim());
  }

  async stop() {
    await this.page.locator('.codicon-debug-stop:visible').first().click();
    await this.page.locator('.codicon-debug-restart:visible').waitFor({ state: 'hidden' });
  }

  async answerInput(title: string, text: string) {
    await this.page.locator('.quick-input-title', { hasText: title }).waitFor();
    await this.page.locator('.quick-input-box input').fill(text);
    await this.page.keyboard.press('Enter');
  }

  /** Opens or closes views of the side bar, by their titles. */
  async arrangeViews(views: Record<string, 'open' | 'closed'>) {
    for (const [title, state] of Object.entries(views)) {
      const label = this.page.locator('.title', { hasText: new RegExp(`^${title}`) });
      const header = this.page.locator('.sidebar .pane-header', { has: label });
      const isArranged = async () => (await header.getAttribute('aria-expanded')) === String(state === 'open');
      // Unlike a click, these keys do not toggle, so they can be repeated.
      await expect
        .poll(async () => (await header.press(state === 'open' ? 'ArrowRight' : 'ArrowLeft'), isArranged()))
        .toBe(true);
    }
  }

  /** Drags the top of a view in the side bar up to `y`. Rows that are out of sight do not exist. */
  async enlarge(view: Locator, y: number) {
    await expect
      .poll(
        async () => {
          const box = (await view.boundingBox())!;
          await this.page.mouse.move(box.x + 150, box.y);
          // Just below the sash is the view's header, and dragging that would move the view to another place for good.
          if (!(await this.page.locator('.monaco-sash:not(.disabled):hover').count())) return Infinity;
          await this.page.mouse.down();
          await this.page.mouse.move(box.x + 150, y, { steps: 3 });
          await this.page.mouse.up();
          return Math.abs((await view.boundingBox())!.y - y);
        },
        { interval: 300 },
      )
      .toBeLessThan(10);
  }

  async chooseFromMenu(row: Locator, label: string) {
    await row.click({ button: 'right' });
    // A menu ignores a click that comes right after it has opened.
    await this.page.getByRole('menuitem', { name: label }).hover();
    await this.page.keyboard.press('Enter');
  }

  async openFile(name: string) {
    await this.page.locator('.explorer-folders-view .monaco-list-row', { hasText: name }).first().click();
    await this.page.locator('.monaco-editor .view-line').first().click();
  }

  /** By its absolute path, without the Explorer. */
  async goToFile(path: string) {
    await this.page.keyboard.press('F1');
    await this.page.locator('.quick-input-box input').fill(path);
    await this.pick(basename(path));
    await expect.poll(() => this.activeTab()).toBe(basename(path));
  }

  /** The rows of the Problems view, which must be open: each file, and then its problems. */
  problems() {
    return this.rowsOf('.markers-panel', '.monaco-tl-row', ['.monaco-tl-contents']);
  }

  /** VS Code ignores F5 until it knows its debuggers, and does not say when that is. */
  async pressF5() {
    await this.page.keyboard.press('Control+Shift+D');
    await this.page.locator('.start-debug-action-item, .welcome-view-content .monaco-button').first().waitFor();
    const signs = [
      '.monaco-dialog-box',
      '.quick-input-widget',
      '.codicon-debug-restart',
      '.sidebar .monaco-progress-container.active',
    ];
    const reaction = this.page.locator(signs.map((sign) => `${sign}:visible`).join()).first();
    const press = async () => {
      await this.page.keyboard.press('F5');
      return reaction.waitFor({ timeout: 8000 }).then(
        () => true,
        () => false,
      );
    };
    await expect.poll(press, { timeout: 60_000 }).toBe(true);
  }

  async answerDialog(button: RegExp) {
    await this.page.locator('.monaco-dialog-box .monaco-button', { hasText: button }).click();
  }

  callStack() {
    return this.rowsOf('.debug-call-stack', '.stack-frame', ['.label', '.file-name', '.line-number']);
  }

  threads() {
    return this.rowsOf('.debug-call-stack', '.thread', ['.name']);
  }

  variables() {
    return this.rowsOf('.debug-variables', '.expression', ['.name', '.value']);
  }

  async selectFrame(index: number) {
    const row = this.page.locator(`.debug-call-stack .monaco-list-row[data-index="${index}"]`);
    // A click is lost if the list is redrawn under it.
    await expect
      .poll(async () => (await row.click(), row.getAttribute('aria-selected')), { interval: 500 })
      .toBe('true');
  }

  /** Gives the Call Stack room, and saves a picture in build/screenshots. */
  async screenshot(name: string) {
    const sideBar = (await this.page.locator('.part.sidebar').boundingBox())!;
    await this.page.mouse.move(sideBar.x + sideBar.width + 1, 200);
    await this.page.mouse.down();
    await this.page.mouse.move(430, 200, { steps: 5 });
    await this.page.mouse.up();
    await this.page.mouse.move(900, 850);
    await this.snapshot(name);
  }

  /** A picture that leaves the mouse alone, and so any hover or list that is open. */
  async snapshot(name: string) {
    await this.page.screenshot({ path: join(root, `build/screenshots/${name}.png`) });
  }

  /** The document inside the webview that is showing. */
  webview() {
    return this.page.frameLocator('iframe.webview:visible').frameLocator('#active-frame').locator('body');
  }

  activeTab() {
    return this.page.locator('.editor-group-container.active .tab.active').getAttribute('data-resource-name');
  }

  /** Lists are virtualised, so the order of their elements is not that of the rows. */
  private rowsOf(view: string, row: string, parts: string[]) {
    return this.page.locator(`${view} .monaco-list-row ${row}`).evaluateAll(
      (elements, selectors) =>
        elements
          .map((element) => ({
            index: Number(element.closest('.monaco-list-row')!.getAttribute('data-index')),
            text: selectors.map((selector) => element.querySelector(selector)?.textContent?.trim() ?? '').join(' '),
          }))
          .sort((a, b) => a.index - b.index)
          .map(({ text }) => text),
      parts,
    );
  }
}
