import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, isAbsolute, normalize, resolve } from 'node:path';
import { type SourceReading, SysinitError } from '../../reconciler/index.js';
import { describeFsError } from '../host/files/errors.js';
import { lockFile } from '../host/state/lock.js';
import { loadManifests, type LoadOptions } from '../manifest/load/manifests.js';
import { parseRemote, type Remote } from './remote.js';
import { GitFailure, Repository, type Tip } from './repository.js';
import { type Source, toSourceReading } from './source.js';

export interface GitOptions {
  url: string;
  /** A branch or a tag. The default is the remote's default branch. */
  ref?: string;
  /** A file in the format of ssh-keygen(1). With it, only a commit that one of its keys signed is read. */
  allowedSigners?: string;
}

/** Manifests in a git remote. While its ref stays where it is, a read costs one question to the remote. */
export class GitSource implements Source {
  readonly name: string;
  private readonly remote: Remote;
  private last?: { id: string; signers?: string; reading: SourceReading };

  /** `folder` is ours alone, and `timeout` bounds each call of git. */
  constructor(
    private readonly git: GitOptions,
    private readonly load: LoadOptions,
    private readonly place: { folder: string; timeout: number },
  ) {
    this.remote = parseRemote(git.url);
    this.name = git.ref === undefined ? this.remote.url : `${this.remote.url} ${git.ref}`;
    checkGitOptions(git, load);
    this.readSigners();
  }

  async read(signal: AbortSignal, afresh: boolean): Promise<SourceReading> {
    const { folder, timeout } = this.place;
    const repository = new Repository(this.remote, folder, timeout, signal);
    if (afresh) this.last = undefined;
    const tip = await repository.findTip(this.git.ref);
    const signers = this.readSigners();
    if (this.last?.id === tip.id && this.last.signers === signers) return this.last.reading;

    mkdirSync(dirname(folder), { recursive: true, mode: 0o755 });
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const release = await lockFile(`${folder}/lock`, () => undefined, signal);
    try {
      // Whatever is wrong with our copy, such as a lock that a killed git left, a new one has not.
      const found = await this.readTip(repository, tip).catch((error: Error) =>
        error instanceof GitFailure && !signal.aborted && repository.discard()
          ? this.readTip(repository, tip)
          : Promise.reject(error),
      );
      this.last = { ...found, signers };
      return found.reading;
    } finally {
      release();
    }
  }

  private async readTip(repository: Repository, tip: Tip): Promise<{ id: string; reading: SourceReading }> {
    const { commit, id } = await repository.fetch(tip);
    const { allowedSigners } = this.git;
    const why =
      allowedSigners === undefined ? undefined : await repository.whyUntrusted(commit, resolve(allowedSigners));
    if (why !== undefined) {
      const message = `the commit ${commit} is not applied: ${why}`;
      const hint = `push a commit that is signed with a key in ${allowedSigners}`;
      return {
        id,
        reading: { revision: commit, reason: 'unsigned', diagnostics: [{ severity: 'error', message, hint }] },
      };
    }
    await repository.checkOut(commit);
    const { tree } = repository;
    const ageIdentities = this.load.ageIdentities?.map((path) => resolve(this.load.cwd ?? '.', path));
    const loaded = await loadManifests({ ...this.load, ageIdentities, cwd: tree, boundary: tree });
    return { id, reading: toSourceReading(loaded, commit) };
  }

  private readSigners(): string | undefined {
    const { allowedSigners } = this.git;
    try {
      return allowedSigners === undefined ? undefined : readFileSync(allowedSigners, 'utf8');
    } catch (error) {
      throw new SysinitError(`cannot read the allowed signers in "${allowedSigners}": ${describeFsError(error)}`);
    }
  }
}

export function checkGitOptions(git: GitOptions, load: LoadOptions): void {
  parseRemote(git.url);
  if (git.ref !== undefined && !/^(?!-)[^\s\p{Cc}~^:?*[\\]+$/u.test(git.ref))
    throw new SysinitError(`"${git.ref}" cannot be the name of a branch or a tag`, { hint: 'check --ref' });
  for (const path of load.paths.filter((given) => isAbsolute(given) || /^\.\.(\/|$)/.test(normalize(given))))
    throw new SysinitError(`${path} is not inside the repository`, {
      hint: "with --git, -f is relative to the repository's top folder",
    });
}
