import { stringify } from 'yaml';
import { Machine, type RunOptions } from './machine.js';
import type { Outcome, Running } from './process.js';
import { installShim, type Shim } from './shim.js';

/** YAML text, or the data to write as YAML. */
export type Manifest = string | object;

/** The outcome of a command with `--format json`. `json` is undefined if it printed none. */
export type JsonOutcome = Outcome & { json: ReturnType<typeof JSON.parse> };

/** Flags, and last, if needed, how to run: `host.apply(manifest, '--prune', { user: 'alice' })`. */
type Flags = string[] | [...string[], RunOptions];

/** With `user`, a query goes to that user's manager. */
type Manager = { user?: string };

/** Where `apply` and `plan` put the manifest. A `source:` is relative to its folder. */
export const MANIFEST = '/srv/manifests/sysinit.yaml';

/** A test host, with the built sysinit on its PATH. Its own questions to systemd pass by any shim. */
export class Host extends Machine {
  /** Never rejects. */
  sysinit(args: string[], options?: RunOptions): Promise<Outcome> {
    return this.run(['sysinit', ...args], options);
  }

  spawnSysinit(args: string[], options?: RunOptions): Promise<Running> {
    return this.spawn(['sysinit', ...args], options);
  }

  /** Replaces the file at once, so that a sysinit that is reading it never sees half. Gives its path. */
  async writeManifest(manifest: Manifest, path = MANIFEST): Promise<string> {
    const input = typeof manifest === 'string' ? manifest : stringify(manifest);
    const script = 'mkdir -p "${1%/*}"; cat >"${1%/*}/.$$"; mv "${1%/*}/.$$" "$1"';
    await this.output(['sh', '-ec', script, 'write', path], { input });
    return path;
  }

  /** `sysinit apply --format json`, with `--settle 0` unless the flags have their own. Never rejects. */
  apply(manifest: Manifest, ...flags: Flags): Promise<JsonOutcome> {
    const hasSettle = flags.some((flag) => typeof flag === 'string' && flag.startsWith('--settle'));
    return this.#json(['apply', ...(hasSettle ? [] : ['--settle', '0'])], manifest, flags);
  }

  /** `apply` that must succeed: for setting the scene. */
  async converge(manifest: Manifest, ...flags: Flags): Promise<JsonOutcome> {
    const outcome = await this.apply(manifest, ...flags);
    if (outcome.exitCode !== 0) throw new Error(`apply exited ${outcome.exitCode}\n${outcome.stdout}${outcome.stderr}`);
    return outcome;
  }

  /** `sysinit plan --format json`. Never rejects. */
  plan(manifest: Manifest, ...flags: Flags): Promise<JsonOutcome> {
    return this.#json(['plan'], manifest, flags);
  }

  /** Must succeed. */
  systemctl(args: string[], { user }: Manager = {}): Promise<string> {
    return this.output(['/usr/bin/systemctl', ...(user === undefined ? [] : ['--user']), ...args], { user });
  }

  property(unit: string, name: string, manager?: Manager): Promise<string> {
    return this.systemctl(['show', '--value', `--property=${name}`, '--', unit], manager);
  }

  /** Changes at each start of the unit. */
  invocation(unit: string, manager?: Manager): Promise<string> {
    return this.property(unit, 'InvocationID', manager);
  }

  /** A variable of a system unit's main process; empty if it does not run. */
  variable(unit: string, name: string): Promise<string> {
    // A simple service counts as started at the fork, when its process still has the environment of systemd.
    const script = `while pid=$(/usr/bin/systemctl show --value -p MainPID "$UNIT"); [ "$pid" != 0 ]; do
      all=$(tr '\\0' '\\n' </proc/$pid/environ) || true
      case $all in *INVOCATION_ID=*) printf '%s\\n' "$all" | sed -n "s/^$NAME=//p"; exit ;; esac
      sleep 0.02
    done`;
    return this.sh(script, { env: { UNIT: unit, NAME: name } });
  }

  /** The messages by and about a system unit. */
  journal(unit: string): Promise<string> {
    return this.sh('journalctl --sync; journalctl --quiet --output=cat --unit="$UNIT"', { env: { UNIT: unit } });
  }

  /** Logs the calls to a program; with a script, also changes them: `shim('systemctl', 'exit 1')`. */
  shim(program: string, script = ''): Promise<Shim> {
    return installShim(this, program, script);
  }

  async #json(command: string[], manifest: Manifest, flags: Flags): Promise<JsonOutcome> {
    const words = flags.filter((flag) => typeof flag === 'string');
    const options = flags.find((flag) => typeof flag !== 'string');
    const path = await this.writeManifest(manifest);
    const outcome = await this.sysinit([...command, '-f', path, '--format', 'json', ...words], options);
    return { ...outcome, json: outcome.stdout.startsWith('{') ? JSON.parse(outcome.stdout) : undefined };
  }
}
