/** The parts of cargo's `--message-format=json` that we use. */
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { kindOf } from '../config/paths';

const artifact = v.object({
  reason: v.literal('compiler-artifact'),
  package_id: v.string(),
  manifest_path: v.string(),
  target: v.object({ name: v.string(), kind: v.array(v.string()) }),
  profile: v.object({ test: v.boolean(), debuginfo: v.nullish(v.union([v.number(), v.string()])) }),
  executable: v.string(),
});

const diagnostic = v.object({
  reason: v.literal('compiler-message'),
  manifest_path: v.string(),
  message: v.object({
    level: v.string(),
    message: v.string(),
    rendered: v.string(),
    spans: v.array(v.object({ file_name: v.string(), line_start: v.number(), is_primary: v.boolean() })),
  }),
});

const message = v.pipe(v.string(), v.parseJson(), v.variant('reason', [artifact, diagnostic]));

/** A program that cargo has made. */
export interface Artifact {
  executable: string;
  manifest: string;
  package: string;
  name: string;
  /** `lib` stands for a library of any kind, of which only the tests are a program. */
  kind: string;
  /** Whether it runs the target's tests or benchmarks. */
  isHarness: boolean;
  hasDebugInfo: boolean;
}

export interface Diagnostic {
  isError: boolean;
  summary: string;
  /** As the compiler prints it. */
  text: string;
  place?: { path: string; line: number };
}

const PROGRAM_KINDS = ['bin', 'example', 'test', 'bench', 'custom-build'];

/** `undefined` for any other line. */
export function readMessage(line: string): { artifact: Artifact } | { diagnostic: Diagnostic } | undefined {
  const { success, output } = v.safeParse(message, line);
  if (!success) return undefined;
  if (output.reason === 'compiler-message') return { diagnostic: readDiagnostic(output) };
  const { target, profile } = output;
  return {
    artifact: {
      executable: output.executable,
      manifest: output.manifest_path,
      package: packageName(output.package_id),
      name: target.name,
      kind: target.kind.find((kind) => PROGRAM_KINDS.includes(kind)) ?? 'lib',
      isHarness: profile.test,
      hasDebugInfo: !!profile.debuginfo && profile.debuginfo !== 'none',
    },
  };
}

function readDiagnostic({ manifest_path, message }: v.InferOutput<typeof diagnostic>): Diagnostic {
  const span = message.spans.find(({ is_primary }) => is_primary);
  const path = span && findSource(dirname(manifest_path), span.file_name);
  return {
    isError: message.level.startsWith('error'),
    summary: message.message,
    text: message.rendered,
    place: span && path ? { path, line: span.line_start } : undefined,
  };
}

/** A relative name starts at the workspace's root, which is at or above the package. */
function findSource(folder: string, name: string): string | undefined {
  const path = name.startsWith('/') ? name : join(folder, name);
  if (kindOf(path) === 'file') return path;
  return folder === '/' ? undefined : findSource(dirname(folder), name);
}

/** An id is `NAME VERSION (URL)` before cargo 1.77, and then `URL#NAME@VERSION` or `URL/NAME#VERSION`. */
function packageName(id: string): string {
  return (/^(\S+) /.exec(id) ?? /#(.+)@/.exec(id) ?? /([^/]+)#/.exec(id))?.[1] ?? id;
}
