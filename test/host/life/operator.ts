import { WORK } from '../agent/remote.js';
import { records } from '../agent/support.js';
import { killingAt } from '../apply/killing.js';
import { expect, type Host } from '../support/index.js';
import { bundleOf, type Project, SERVER } from './project.js';

export const SETTLE = ['--settle', '0'];

export interface Report {
  /** `done` stands for both `applied` and `unchanged`. */
  outcome: string;
  steps: string[];
  /** What sysinit printed, for the message of a failure. */
  output: string;
}

/** Whoever brings the manifests to the host: a person, or the agent. */
export interface Operator {
  /** The agent always prunes, and repairs unasked. */
  readonly isAgent: boolean;
  deploy(project: Project, prune: boolean): Promise<Report>;
  /** A deploy that prunes and obeys suspensions. */
  pass(project: Project): Promise<Report>;
  /** Gives what sysinit printed. A deploy with fewer effects than `point` runs to its end. */
  deployKilled(project: Project, prune: boolean, point: number): Promise<string>;
  /** Returns once sysinit has said that it cannot download. */
  deployWithoutServer(project: Project): Promise<void>;
  /** Runs `sysinit rollback`, and leaves the manifests saying `project`. */
  rollBack(project: Project, args: string[]): Promise<void>;
  /** Makes sure that sysinit does nothing until the next deploy. */
  leave(): Promise<void>;
}

export class Person implements Operator {
  readonly isAgent = false;

  constructor(private readonly host: Host) {}

  async deploy(project: Project, prune: boolean) {
    const { exitCode, stdout, stderr } = await this.#run(project, applying(prune));
    const steps = stdout.startsWith('{') ? JSON.parse(stdout).steps : [];
    return { outcome: outcomeOf(exitCode), steps: steps.map(describeStep), output: stdout + stderr };
  }

  async pass(project: Project) {
    const { exitCode, stderr } = await this.#run(project, ['watch', '--once', '--prune']);
    return { outcome: outcomeOf(exitCode), steps: stepsIn(records(stderr)), output: stderr };
  }

  async deployKilled(project: Project, prune: boolean, point: number) {
    return (await this.#run(project, applying(prune), killingAt(point))).stderr;
  }

  async deployWithoutServer(project: Project) {
    const { outcome, output } = await this.deploy(project, true);
    expect(output).toContain(SERVER);
    expect(outcome, output).not.toBe('done');
  }

  async rollBack(_project: Project, args: string[]) {
    await this.host.output(['sysinit', 'rollback', ...args, ...SETTLE]);
    // Once a pass has applied the project, a rollback suspends all later passes.
    await this.host.output(['sysinit', 'resume']);
  }

  async leave() {}

  async #run(project: Project, args: string[], env = {}) {
    const argv = ['sh', '-ec', 'tar -xm -C /; exec sysinit "$@"', 'deploy', ...args, '-f', WORK, ...SETTLE];
    return this.host.run(argv, { input: await bundleOf(project), env });
  }
}

export function stepsIn(log: { action?: string }[]) {
  return log.filter(({ action }) => action).map(describeStep);
}

function describeStep({ action, unit, path, reason }: Record<string, string | undefined>) {
  return `${action} ${path ?? unit}: ${reason}`;
}

function applying(prune: boolean) {
  return ['apply', '--format', 'json', ...(prune ? ['--prune'] : [])];
}

function outcomeOf(exitCode: number) {
  return { 0: 'done', 3: 'rolled-back' }[exitCode] ?? `exit code ${exitCode}`;
}
