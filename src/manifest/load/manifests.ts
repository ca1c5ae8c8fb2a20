import { existsSync, realpathSync } from 'node:fs';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { type Desired, type Notice, type SourceLocation, union } from '../../../reconciler/index.js';
import { readHostDirectives } from '../check/host-directives.js';
import { LoadContext } from '../context.js';
import { readManifests } from '../input/read.js';
import type { LoadOptions } from '../options.js';
import { buildDesired } from './desired.js';
import { presentDiagnostics } from './present.js';

export { defaultManifest } from '../input/discover.js';
export type { LoadOptions };

export interface LoadedManifests {
  /** With errors, only the entries that loaded cleanly. */
  desired: Desired;
  diagnostics: Notice[];
  /** Absolute paths of every file and folder that was read or looked for. */
  inputs: string[];
  /** The submodules among those folders that are not checked out. */
  unread?: string[];
  /** The logical names of the services with `verbose: true`, whose steps the library prints. */
  verbose?: string[];
  /** Another host might get other entries or values. */
  usesHostName?: boolean;
  /** The line at a place, masked. Undefined where it may hold a secret. */
  excerptAt(place: SourceLocation): string | undefined;
}

/** Reads, checks and renders manifests. Bad input never throws: it comes back as diagnostics. */
export async function loadManifests(options: LoadOptions): Promise<LoadedManifests> {
  const cwd = resolve(options.cwd ?? '.');
  const reading = new LoadContext({
    ...options,
    cwd: existsSync(cwd) ? realpathSync.native(cwd) : cwd,
    hostName: options.hostName ?? hostname(),
  });
  const parsed = await readManifests(reading);

  async function build(hostDirectives?: Set<string>): Promise<{ context: LoadContext; desired: Desired }> {
    const context = new LoadContext(reading.options, reading.excerpts, hostDirectives);
    if (parsed.length === 0) context.unitFiles.push(...reading.unitFiles);
    for (const diagnostic of reading.diagnostics) context.add(diagnostic);
    return { context, desired: await buildDesired(context, parsed) };
  }

  let { context, desired } = await build();
  const unknown = context.unknownDirectives;
  if (unknown.size > 0) {
    // The host's systemd may be newer than the table.
    const known = await readHostDirectives();
    if ([...known].some((id) => unknown.has(id.slice(id.indexOf('.') + 1))))
      ({ context, desired } = await build(known));
  }
  return {
    desired,
    diagnostics: presentDiagnostics(context),
    inputs: union(reading.inputs, context.inputs),
    unread: union(reading.unread, context.unread),
    verbose: [...context.verbose],
    usesHostName: context.usesHostName,
    excerptAt: reading.excerpts.finder(desired.secrets),
  };
}
