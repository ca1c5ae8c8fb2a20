import type { Sandbox } from '../../../src/sandbox/sandbox.js';
import { start, type Outcome, type Running } from './process.js';

export interface RunOptions {
  /** root, alice or bob. The default is root. */
  user?: string;
  input?: string | Uint8Array;
  env?: Record<string, string>;
  cwd?: string;
}

// A user's manager says that it is ready at basic.target, before it has started the enabled units.
const START_MANAGERS = `for user in $(ls /var/lib/systemd/linger); do
  uid=$(id -u "$user")
  systemctl start "user@$uid.service"
  while setpriv --reuid="$uid" env XDG_RUNTIME_DIR="/run/user/$uid" /usr/bin/systemctl --user is-system-running |
    grep -qE 'initializing|starting'; do sleep 0.05; done
done`;

/** Commands and files in a sandbox. */
export class Machine {
  #lingering?: Promise<unknown>;

  constructor(readonly sandbox: Sandbox) {}

  /** Starts a long-running command. It ends with the host at the latest. */
  async spawn(argv: string[], { user, input, env = {}, cwd }: RunOptions = {}): Promise<Running> {
    // A user manager takes as long to start as the host, so alice's waits until a test first mentions her.
    if (/\balice\b/.test([user, ...argv, input].join(' '))) await this.linger();
    const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
    const folder = cwd === undefined ? [] : ['env', `--chdir=${cwd}`];
    return start([...this.sandbox.commandPrefix(user), ...variables, ...folder, ...argv], input);
  }

  /** Runs a command to its end. Never rejects. */
  async run(argv: string[], options: RunOptions = {}): Promise<Outcome> {
    return (await this.spawn(argv, { ...options, input: options.input ?? '' })).done;
  }

  /** Runs a command that must succeed, and gives its output without the last line end. */
  async output(argv: string[], options?: RunOptions): Promise<string> {
    return succeeded(argv, await this.run(argv, options)).replace(/\n$/, '');
  }

  /** `output` for a script, which stops at its first failing command. */
  sh(script: string, options?: RunOptions): Promise<string> {
    return this.output(['sh', '-ec', script], options);
  }

  /** Writes in place, and makes the folders above. */
  async write(path: string, content: string | Uint8Array, options: { user?: string; mode?: number } = {}) {
    const script = 'mkdir -p -- "$(dirname -- "$1")"; cat >"$1"; [ -z "$2" ] || chmod "$2" -- "$1"';
    const mode = options.mode?.toString(8) ?? '';
    await this.output(['sh', '-ec', script, 'write', path, mode], { user: options.user, input: content });
  }

  async read(path: string): Promise<string> {
    return succeeded(['cat', path], await this.run(['cat', '--', path]));
  }

  /** True for a dangling symlink too. */
  async exists(path: string): Promise<boolean> {
    return (await this.sh('if [ -e "$P" ] || [ -L "$P" ]; then echo yes; fi', { env: { P: path } })) === 'yes';
  }

  /** Makes alice linger and waits for her manager. Any command or file that names her does this unasked. */
  async linger(): Promise<void> {
    await (this.#lingering ??= this.sh(`loginctl enable-linger 1000; ${START_MANAGERS}`));
  }

  async reboot(options?: { powerCut?: boolean }): Promise<void> {
    await this.sandbox.reboot(options);
    // The boot counts as finished before the managers of lingering users are up.
    await this.sh(START_MANAGERS);
  }

  remove(): Promise<void> {
    return this.sandbox.remove();
  }
}

function succeeded(argv: string[], { exitCode, stdout, stderr }: Outcome): string {
  if (exitCode !== 0) throw new Error(`Exit code ${exitCode} from ${argv.join(' ')}\n${stdout}${stderr}`);
  return stdout;
}
