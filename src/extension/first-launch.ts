/** The editor's side of the offers: F5 without a launch.json, a new launch.json, and the automatic configurations. */
import { setTimeout as delay } from 'node:timers/promises';
import * as vscode from 'vscode';
import { kindOf } from '../adapter/config/paths';
import { withoutIcons } from './messages';
import { findOffers, obviousOffer, offerFor } from './offers/find-offers';
import { launchOf } from './offers/launch';
import type { Offer, Place } from './offers/offer';

type Folder = vscode.WorkspaceFolder | undefined;

/** The part of the Python extension's API that we use. */
interface PythonApi {
  environments: {
    getActiveEnvironmentPath(resource?: vscode.Uri): { path: string };
    resolveEnvironment(path: { path: string }): Promise<{ executable: { uri?: vscode.Uri } } | undefined>;
  };
}

const PYTHON_EXTENSION = 'ms-python.python';
const PYTHON_WAIT_MS = 5000;

/** By folder. A crash opens another file, and the next F5 should still lead with what crashed. */
const lastChoices = new Map<string | undefined, string>();

async function askPythonExtension(resource: vscode.Uri | undefined): Promise<string | undefined> {
  // It runs the interpreters that it finds.
  if (!vscode.workspace.isTrusted) return undefined;
  const api = await vscode.extensions.getExtension<PythonApi>(PYTHON_EXTENSION)?.activate();
  if (!api) return undefined;
  const selected = api.environments.getActiveEnvironmentPath(resource);
  // The selection may be an environment's folder, or a bare "python" when there is none.
  if (!selected.path.startsWith('/')) return undefined;
  if (kindOf(selected.path) === 'file') return selected.path;
  return (await api.environments.resolveEnvironment(selected))?.executable.uri?.fsPath;
}

function placeIn(folder: Folder): Place {
  // The Output view counts as an editor too.
  const editor = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors].find(
    (candidate) => candidate?.document.uri.scheme === 'file',
  );
  const uri = editor?.document.uri;
  const owner = uri && vscode.workspace.getWorkspaceFolder(uri);
  let python: Promise<string | undefined> | undefined;
  return {
    folder: folder?.uri.fsPath,
    file: owner && folder && owner.index !== folder.index ? undefined : uri?.fsPath,
    line: editor?.selection.active.line,
    selectedPython: () =>
      (python ??= Promise.race([
        askPythonExtension(folder?.uri ?? uri).catch(() => undefined),
        delay(PYTHON_WAIT_MS, undefined),
      ])),
  };
}

export async function offeredLaunches(folder: Folder): Promise<vscode.DebugConfiguration[]> {
  const place = placeIn(folder);
  return (await findOffers(place)).map((offer) => launchOf(offer, place.folder));
}

export const automaticConfigurations: vscode.DebugConfigurationProvider = {
  // VS Code asks for each folder, and once more for the user's settings.
  provideDebugConfigurations: (folder) =>
    !folder && vscode.workspace.workspaceFolders?.length ? [] : offeredLaunches(folder),
};

/** `undefined` if the user cancels. */
export async function chooseLaunch(folder: Folder): Promise<vscode.DebugConfiguration | undefined> {
  const place = placeIn(folder);
  const offers = await findOffers(place);
  const offer = obviousOffer(offers, place) ?? (await pickOffer(offers, place));
  if (offer) lastChoices.set(place.folder, offer.name);
  return offer && launchOf(offer, place.folder);
}

async function pickOffer(offers: Offer[], place: Place): Promise<Offer | undefined> {
  // The last choice moves up, but not past the open file's offers where those lead.
  const openLeads = offers[0]?.kind.startsWith('open');
  const rank = ({ name, kind }: Offer): number =>
    openLeads && kind.startsWith('open') ? 0 : name === lastChoices.get(place.folder) ? 1 : 2;
  const items = offers
    .toSorted((a, b) => rank(a) - rank(b))
    .map((offer) => ({ label: withoutIcons(offer.name), description: withoutIcons(offer.note ?? ''), offer }));
  const picked = await vscode.window.showQuickPick([...items, { label: 'Choose another file…', offer: undefined }], {
    placeHolder:
      items.length > 0
        ? 'The program to debug'
        : 'Found nothing to debug. Open a script or a main file, or build your program first.',
    matchOnDescription: true,
  });
  if (!picked || picked.offer) return picked?.offer;
  const defaultUri = place.folder === undefined ? undefined : vscode.Uri.file(place.folder);
  const [file] = (await vscode.window.showOpenDialog({ title: 'The program to debug', defaultUri })) ?? [];
  return file && offerFor(file.fsPath, place);
}
