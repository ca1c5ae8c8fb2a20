import { expect, type Host } from '../support/index.js';
import { Clients } from './clients.js';
import { look, type Sight } from './look.js';
import { answersOf, ORDERS, pathsOf, portsUpTo, type Project, yearOf } from './project.js';

/** How often a unit may have started since the last look. */
export type Allowance = (unit: string) => number;

export const NO_START: Allowance = () => 0;

const KEPT_GENERATIONS_OF_DOWNLOADS = 3;

/** Looks at the host, and holds what it sees against the promises. */
export class Judge {
  readonly clients: Clients;
  /** The paths that sysinit did not make, and must never remove. */
  readonly handMade = new Set([ORDERS]);
  /** The highest number that a worker's name has had. */
  lastWorker = 1;
  sight!: Sight;
  /** The newest migration that has run. */
  #schema = 0;
  readonly #downloadsByGeneration = new Map<number, string[]>();

  constructor(private readonly host: Host) {
    this.clients = new Clients(host);
  }

  /** One start for each unit that does not yet run what the project says, and for a migration that is new. */
  needs(project: Project): Allowance {
    const { answers } = this.sight;
    const wanted = answersOf(project);
    const isNew = project.release > this.#schema;
    return (unit) => Number(unit === 'migrate' ? isNew : unit in wanted && answers[unit] !== wanted[unit]);
  }

  /** Looks, and checks what must hold even in the middle of a move. */
  async checkHarm(allowance: Allowance) {
    const seen = this.sight.starts.length;
    await this.#look();
    const starts = this.sight.starts.slice(seen);
    const told = `starts: ${starts.map(({ unit, version }) => `${unit} ${version}`).join(', ')}`;
    for (const { unit, version } of starts) {
      if (unit === 'migrate') {
        expect(Number(version), `a migration ran backwards (${told})`).toBeGreaterThanOrEqual(this.#schema);
        this.#schema = Number(version);
      } else if (/^(web|worker)/.test(unit)) {
        expect(Number(version) > this.#schema, `${unit} started before its migration (${told})`).toBe(false);
      }
    }
    const units = starts.map(({ unit }) => unit);
    const needless = units.filter((unit) => units.filter((other) => other === unit).length > allowance(unit));
    expect(needless, `needless starts (${told})`).toEqual([]);
    expect(await this.clients.failures(), `failed requests (${told})`).toEqual([]);
    const lost = [...this.handMade].filter((path) => !this.sight.paths.includes(path));
    expect(lost, 'lost data').toEqual([]);
  }

  /** Looks after a boot, at which systemd runs whatever is installed. */
  async acceptBoot() {
    await this.#look();
    const migrations = this.sight.starts.filter(({ unit }) => unit === 'migrate');
    this.#schema = Math.max(...migrations.map(({ version }) => Number(version)));
  }

  /** `others` has the answers of units that the project does not decide: the suspended, and those not yet pruned. */
  checkRunning(project: Project, others: Record<string, string>) {
    expect(this.sight.answers, 'what runs').toEqual({ ...answersOf(project), ...others });
    expect(this.#schema, 'the newest migration that has run').toBeGreaterThanOrEqual(project.release);
    expect(this.sight.nextReport, 'the next run of the timer').toContain(`${yearOf(project)}-06-01`);
  }

  checkDisk(project: Project, isPruned: boolean) {
    const { paths, temporaryPaths, stored, generation } = this.sight;
    const wanted = [...pathsOf(project), ...this.handMade];
    const found = isPruned ? paths : paths.filter((path) => wanted.includes(path));
    expect(found.toSorted(), 'the files on the disk').toEqual(wanted.toSorted());
    expect(temporaryPaths, 'temporary files').toEqual([]);
    const recent = [...this.#downloadsByGeneration]
      .filter(([number]) => number > generation - KEPT_GENERATIONS_OF_DOWNLOADS)
      .flatMap(([, names]) => names);
    const old = stored.filter((name) => !recent.includes(name));
    expect(old, 'old downloads in the content store').toEqual([]);
  }

  /** Notes which downloads the newest generation may keep in the content store. */
  noteDownloads(project: Project) {
    const { paths, generation } = this.sight;
    const releases = paths.flatMap((path) => /releases\/(\d+)\/app$/.exec(path)?.[1] ?? []);
    const names = [`tool-${project.tool}`, ...releases.map((release) => `release-${release}`)];
    this.#downloadsByGeneration.set(generation, [...(this.#downloadsByGeneration.get(generation) ?? []), ...names]);
  }

  async #look() {
    this.sight = await look(this.host, portsUpTo(this.lastWorker));
  }
}
