import { expect, type Host } from '../support/index.js';
import type { Dice } from './dice.js';
import { type Allowance, Judge, NO_START } from './judge.js';
import type { Operator, Report } from './operator.js';
import { answersOf, FIRST, type Project } from './project.js';

type Part = Exclude<keyof Project, 'pool' | 'fault'>;

/** A project on a host, with what the host should look like. Each method acts, and then has the judge look. */
export class Life {
  readonly judge: Judge;
  /** What has been done, for the message of a failure. */
  readonly story: string[] = [];
  /** The last good manifests. */
  project = FIRST;
  /** Each project that has been in force, with its latest generation. */
  readonly generations = new Map<Project, number>();
  /** The start of the suspended units' names. */
  suspended?: string;
  /** Whether nothing is left that has gone from the manifests. */
  #isPruned = true;
  readonly #lastVersions = { ...FIRST };

  constructor(
    readonly host: Host,
    readonly operator: Operator,
    readonly dice: Dice,
  ) {
    this.judge = new Judge(host);
  }

  async begin() {
    expectOutcome(await this.operator.deploy(FIRST, true), 'done');
    await this.judge.acceptBoot();
    this.checkRunning();
    await this.checkAtRest();
  }

  tell(text: string) {
    this.story.push(`    ${text}`);
  }

  /** The project with versions of these parts that it has never had. */
  withNew(...parts: Part[]): Project {
    const project = { ...this.project };
    for (const part of parts) project[part] = ++this.#lastVersions[part];
    this.judge.lastWorker = this.#lastVersions.worker;
    return project;
  }

  choosePrune() {
    return !this.dice.oneIn(4) || this.operator.isAgent;
  }

  /** Deploys good manifests. */
  async deploy(project: Project, prune = this.choosePrune()) {
    const allowance = this.judge.needs(project);
    const { answers } = this.judge.sight;
    const isPass = this.suspended !== undefined;
    this.tell(`${isPass ? 'pass' : 'deploy'} ${describe(project, prune || isPass)}`);
    expectOutcome(await (isPass ? this.operator.pass(project) : this.operator.deploy(project, prune)), 'done');
    this.project = project;
    this.#isPruned = prune || isPass;
    await this.judge.checkHarm((unit) => (this.#isSuspended(unit) ? 0 : allowance(unit)));
    this.checkRunning(answers);
  }

  /** Deploys manifests that must be rolled back. */
  async deployBad(project: Project, prune: boolean, allowance: Allowance) {
    this.tell(`deploy ${describe(project, prune)}`);
    expectOutcome(await this.operator.deploy(project, prune), 'rolled-back');
    await this.#checkUndone(allowance);
    if (!this.operator.isAgent) return;
    // The bad commit is still the head of the agent's branch.
    await this.#expectNothing(() => this.operator.deploy(project, prune), 'rolled-back');
  }

  async deployKilled(project: Project, prune: boolean, point: number, allowance: Allowance) {
    this.tell(`deploy ${describe(project, prune)}, to be killed at effect ${point}`);
    const output = await this.operator.deployKilled(project, prune, point);
    this.tell(/^killed before: .*/m.exec(output)?.[0] ?? 'it ended first');
    await this.judge.checkHarm((unit) => (this.#isLeftOver(unit) ? 1 : allowance(unit)));
  }

  async rollBack(project: Project) {
    const generation = this.generations.get(project)!;
    const args = generation === this.judge.sight.generation - 1 ? [] : [String(generation)];
    const allowance = this.judge.needs(project);
    this.tell(`rollback ${args} to ${describe(project, false)}`);
    await this.operator.rollBack(project, args);
    this.project = project;
    // A generation also holds what was not yet pruned in its time.
    this.#isPruned = this.operator.isAgent;
    await this.#checkUndone(allowance);
  }

  /** Requests fail during a reboot, and after it if the whole pool may start on a bad release. */
  async reboot({ mayServe = true } = {}) {
    const powerCut = this.dice.oneIn(2);
    this.tell(powerCut ? 'power cut' : 'reboot');
    await Promise.all([this.operator.leave(), this.judge.clients.stop()]);
    await this.host.reboot({ powerCut });
    await this.judge.acceptBoot();
    if (mayServe) await this.judge.clients.start();
  }

  /** A unit that the project does not decide must answer as in `earlier`. By default, any healthy answer will do. */
  checkRunning(earlier = pick(this.judge.sight.answers, ([, answer]) => answer.startsWith('200'))) {
    const others = pick(earlier, ([unit]) => this.#isSuspended(unit) || this.#isLeftOver(unit));
    this.judge.checkRunning(this.project, others);
    this.judge.noteDownloads(this.project);
  }

  async byHand(script: string) {
    this.tell(`by hand: ${script}`);
    await this.host.sh(script);
  }

  /** The manifests that are in force must have nothing left to do. */
  async checkAtRest() {
    const { operator, project, judge } = this;
    await judge.clients.start();
    await this.#expectNothing(
      () => (this.suspended ? operator.pass(project) : operator.deploy(project, this.#isPruned)),
      'done',
    );
    if (this.suspended) return;
    judge.checkDisk(project, this.#isPruned);
    this.generations.set(project, judge.sight.generation);
  }

  async #expectNothing(deploy: () => Promise<Report>, outcome: string) {
    const { answers } = this.judge.sight;
    this.tell('apply again');
    const report = await deploy();
    await this.judge.checkHarm(NO_START);
    expectOutcome(report, outcome);
    expect(report.steps, 'the steps of a second apply').toEqual([]);
    expect(this.judge.sight.answers, 'what runs after a second apply').toEqual(answers);
    this.judge.noteDownloads(this.project);
  }

  /** A rollback may bring back a worker that was renamed and not pruned. */
  async #checkUndone(allowance: Allowance) {
    await this.judge.checkHarm((unit) => (this.#isLeftOver(unit) ? 1 : allowance(unit)));
    this.checkRunning();
  }

  #isSuspended(unit: string) {
    return this.suspended !== undefined && unit.startsWith(this.suspended);
  }

  /** A worker that was renamed, and need not have been pruned. */
  #isLeftOver(unit: string) {
    return !this.#isPruned && unit.startsWith('worker') && !(unit in answersOf(this.project));
  }
}

function expectOutcome({ outcome, output }: Report, wanted: string) {
  expect(outcome, `the outcome of:\n${output}\n`).toBe(wanted);
}

function pick(answers: Record<string, string>, isWanted: (entry: [string, string]) => boolean) {
  return Object.fromEntries(Object.entries(answers).filter(isWanted));
}

function describe({ fault, ...versions }: Project, prune: boolean) {
  const parts = Object.entries(versions).map(([part, version]) => `${part} ${version}`);
  return [...parts, ...(fault ? [`${fault.victim} ${fault.kind}`] : []), ...(prune ? ['with --prune'] : [])].join(', ');
}
