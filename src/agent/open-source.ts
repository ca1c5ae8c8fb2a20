import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { SysinitError } from '../../reconciler/index.js';
import type { ScopeContext } from '../host/scope-context.js';
import { FolderSource } from '../source/folder.js';
import { GitSource } from '../source/git.js';
import type { Listener } from '../source/path-watcher.js';
import { parseRemote } from '../source/remote.js';
import type { Source } from '../source/source.js';
import type { AgentOptions } from './options.js';
import { agentFolder } from '../host/state/agent-memory.js';

/** The source that the options name, and the folder where what we know of it is kept. */
export function openSource(
  options: AgentOptions,
  context: ScopeContext,
  listener: Listener,
): { source: Source; folder: string } {
  const { load, git, dryRun, policy } = options;
  if (load.paths.includes('-'))
    throw new SysinitError('standard input cannot be watched', { hint: 'name a file or a folder with -f' });
  // Neither a new password nor another branch makes it another source.
  const where = git
    ? [parseRemote(git.url).url, load.paths]
    : (load.paths.length > 0 ? load.paths : ['.']).map((path) => resolve(load.cwd ?? '.', path));
  const folder = agentFolder(context, [where, load.project, load.user === true]);
  if (!git) return { source: new FolderSource(load, listener), folder };
  if (!dryRun)
    return { source: new GitSource(git, load, { folder: `${folder}/git`, timeout: policy.timeout }), folder };

  // A dry run leaves nothing on the host.
  const scratch = mkdtempSync(`${tmpdir()}/sysinit-`);
  const close = (): Promise<void> => Promise.resolve(rmSync(scratch, { recursive: true, force: true }));
  try {
    return {
      source: Object.assign(new GitSource(git, load, { folder: scratch, timeout: policy.timeout }), { close }),
      folder,
    };
  } catch (error) {
    void close();
    throw error;
  }
}
