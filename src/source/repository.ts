import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { SysinitError } from '../../reconciler/index.js';
import { type ProgramResult, runProgram } from '../host/process/program.js';
import type { Remote } from './remote.js';

const WANTED = 'refs/sysinit/wanted';
const LISTING_TIMEOUT = 60_000;
const SHA256_DIGITS = 64;
const SETTINGS = [
  'core.hooksPath=/dev/null',
  'core.fsmonitor=false',
  'core.autocrlf=false',
  // Old commits go, and nothing runs on behind our back.
  'core.logAllRefUpdates=false',
  'gc.auto=500',
  'gc.pruneExpire=now',
  'gc.autoDetach=false',
  'maintenance.autoDetach=false',
  'http.lowSpeedLimit=1',
  'http.lowSpeedTime=30',
];
// Another repository's hook may be what runs us.
const OTHER_REPOSITORY = [
  'GIT_DIR',
  'GIT_COMMON_DIR',
  'GIT_WORK_TREE',
  'GIT_INDEX_FILE',
  'GIT_OBJECT_DIRECTORY',
  'GIT_ALTERNATE_OBJECT_DIRECTORIES',
  'GIT_QUARANTINE_PATH',
];
// git runs with no terminal, so these are the ways left for it to ask a person or to find another repository.
const ENVIRONMENT = {
  GIT_TERMINAL_PROMPT: '0',
  GCM_INTERACTIVE: 'never',
  SSH_ASKPASS_REQUIRE: 'never',
  ...Object.fromEntries(['SSH_ASKPASS', 'DISPLAY', ...OTHER_REPOSITORY].map((name) => [name, undefined])),
};

/** A ref of the remote, and the object that it names. */
export interface Tip {
  ref: string;
  id: string;
}

/** Our copy of one commit of a remote. It holds nothing that cannot be fetched again. */
export class Repository {
  readonly tree: string;
  private readonly gitDir: string;

  constructor(
    private readonly remote: Remote,
    folder: string,
    private readonly timeout: number,
    private readonly signal: AbortSignal,
  ) {
    this.gitDir = `${folder}/repository`;
    this.tree = `${folder}/tree`;
  }

  /** A branch comes before a tag. git's own order would let whoever may push a tag take over a protected branch. */
  async findTip(name: string | undefined): Promise<Tip> {
    const refs =
      name === undefined
        ? ['HEAD']
        : /^(refs\/|HEAD$)/.test(name)
          ? [name]
          : [`refs/heads/${name}`, `refs/tags/${name}`];
    const timeoutMs = Math.min(this.timeout, LISTING_TIMEOUT);
    const listing = this.outputOf(await this.run(['ls-remote', '--', this.remote.url, ...refs], [], timeoutMs));
    const tips = listing.split('\n').map((line) => ({ id: line.split('\t')[0] ?? '', ref: line.split('\t')[1] ?? '' }));
    const [tip] = refs.flatMap((wanted) => tips.filter(({ ref }) => ref === wanted));
    if (tip) return tip;
    const what = name === undefined ? 'default branch' : `branch or tag named "${name}"`;
    throw new SysinitError(`${this.remote.url} has no ${what}`, { hint: 'push it, or name another with --ref' });
  }

  /** Returns the commit, and the object that the ref named by the time of the fetch. */
  async fetch({ ref, id }: Tip): Promise<{ commit: string; id: string }> {
    if (!existsSync(this.gitDir)) {
      mkdirSync(this.tree, { recursive: true });
      // The flag for this is newer than some of the gits that we run, and a user's default may be the other one.
      const env = { GIT_DEFAULT_HASH: id.length === SHA256_DIGITS ? 'sha256' : 'sha1' };
      this.outputOf(await this.run(['init', '--quiet', '--template='], this.location(), this.timeout, env));
    }
    const words = ['--quiet', '--no-tags', '--no-recurse-submodules', '--', this.remote.url, `+${ref}:${WANTED}`];
    const shallow = await this.run(['fetch', '--depth=1', ...words], this.location());
    if (!shallow.ok && shallow.stderr.includes('does not support shallow')) await this.git(['fetch', ...words]);
    else this.outputOf(shallow);
    const [fetched = '', commit = ''] = (await this.git(['rev-parse', WANTED, `${WANTED}^{commit}`])).split('\n');
    return { commit, id: fetched };
  }

  /** Says why, unless one of the file's SSH keys signed the commit. */
  async whyUntrusted(commit: string, allowedSigners: string): Promise<string | undefined> {
    const [header = ''] = (await this.git(['cat-file', 'commit', commit])).split('\n\n');
    if (!/^gpgsig(-sha256)? -----BEGIN SSH SIGNATURE-----$/m.test(header)) return 'it has no SSH signature';
    const settings = [
      `gpg.ssh.allowedSignersFile=${allowedSigners}`,
      'gpg.ssh.program=ssh-keygen',
      'gpg.minTrustLevel=fully',
      // A key in someone's GnuPG keyring is not one of the allowed signers.
      'gpg.openpgp.program=false',
      'gpg.x509.program=false',
    ];
    const { ok, stderr } = await this.run(['verify-commit', commit], [...this.location(), ...asOptions(settings)]);
    this.signal.throwIfAborted();
    if (/cannot (run|exec)/.test(stderr))
      throw new SysinitError('ssh-keygen is needed to check signatures', { hint: 'install the OpenSSH client' });
    if (ok) return undefined;
    const [version = '', major, minor] = /(\d+)\.(\d+)/.exec(await this.git(['version'])) ?? [];
    if (Number(major) === 2 && Number(minor) < 34)
      throw new SysinitError(`git ${version} cannot check SSH signatures`, { hint: 'install git 2.34 or newer' });
    return `no allowed key made its signature (${inOneLine(stderr)})`;
  }

  /** Afterwards the tree holds that commit's files, and no others. */
  async checkOut(commit: string): Promise<void> {
    await this.git(['checkout', '--quiet', '--force', '--detach', commit]);
    await this.git(['clean', '--quiet', '-ffdx']);
  }

  /** Says whether there was anything to discard. */
  discard(): boolean {
    const existed = existsSync(this.gitDir);
    for (const path of [this.gitDir, this.tree]) rmSync(path, { recursive: true, force: true });
    return existed;
  }

  private async git(words: string[]): Promise<string> {
    return this.outputOf(await this.run(words, this.location()));
  }

  private location(): string[] {
    return [`--git-dir=${this.gitDir}`, `--work-tree=${this.tree}`];
  }

  private async run(words: string[], options: string[], timeout = this.timeout, more = {}): Promise<ProgramResult> {
    const { settings, env, url } = this.remote;
    // A system service has no HOME, and git would find neither its settings nor its stored credentials.
    const environment = { ...ENVIRONMENT, ...env, ...more, HOME: homedir() };
    const command = ['git', ...options, ...asOptions([...SETTINGS, ...settings]), ...words];
    const cwd = options.length > 0 && existsSync(this.tree) ? this.tree : undefined;
    const ended = await runProgram(command, { timeout, cwd, signal: this.signal, env: environment, private: true });
    if (ended.missing) throw new SysinitError(`git is needed to read ${url}`, { hint: 'install git' });
    return ended;
  }

  private outputOf({ ok, stdout, stderr }: ProgramResult): string {
    if (ok) return stdout;
    throw new GitFailure(this.remote.mask(`cannot fetch ${this.remote.url}: ${inOneLine(stderr)}`));
  }
}

/** git ran, and exited with an error. */
export class GitFailure extends SysinitError {}

function asOptions(settings: string[]): string[] {
  return settings.flatMap((setting) => ['-c', setting]);
}

function inOneLine(text: string): string {
  return text
    .split(/[\r\n]+/)
    .filter(Boolean)
    .slice(0, 5)
    .join('; ')
    .slice(0, 1000);
}
