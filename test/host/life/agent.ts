import { makeRemote, REMOTE, WORK } from '../agent/remote.js';
import { records } from '../agent/support.js';
import { killingAt } from '../apply/killing.js';
import { type Host, waitFor } from '../support/index.js';
import type { Running } from '../support/process.js';
import { type Operator, SETTLE, stepsIn } from './operator.js';
import { bundleOf, type Project, SERVER } from './project.js';

const TOKEN = 'the-secret-of-the-webhook';
const WATCH = ['watch', '--git', REMOTE, '-f', '.', '--prune', ...SETTLE];
const SERVE = ['--interval', '1h', '--listen', '9558', '--webhook-secret-file', '/srv/token'];
// Each deploy is a commit, even an empty one, so that the agent's log says when it has been dealt with.
const PUSH = `tar -xm -C /; cd ${WORK}; git add -A; git commit -q --allow-empty -m change
git push -q origin main; git rev-parse HEAD`;
// SIGHUP would also have the agent try a refused commit again.
const WEBHOOK = `curl -fs --retry 60 --noproxy '*' -o /dev/null -d '' -H 'X-Gitlab-Token: ${TOKEN}' 127.0.0.1:9558/webhook`;

type LogRecord = Record<string, string | undefined>;

/** `sysinit watch`, on a repository in the host. A deploy starts it if it does not run. */
export class Agent implements Operator {
  readonly isAgent = true;
  #process?: Running;
  /** How many records of the log have been dealt with. */
  #read = 0;

  constructor(private readonly host: Host) {}

  async install() {
    await makeRemote(this.host);
    await this.host.write('/srv/token', TOKEN, { mode: 0o600 });
    return this;
  }

  async deploy(project: Project) {
    const commit = await this.#announce(project);
    // A failure that is not final, such as a download's, is followed by another try.
    const log = await this.#until(
      ({ revision, outcome, reason }) =>
        revision === commit && (reason !== undefined || outcome === 'applied' || outcome === 'unchanged'),
    );
    const output = log.map((record) => JSON.stringify(record)).join('\n');
    return { outcome: log.at(-1)?.reason ?? 'done', steps: stepsIn(log), output };
  }

  pass(project: Project) {
    return this.deploy(project);
  }

  async deployKilled(project: Project, _prune: boolean, point: number) {
    await this.leave();
    await this.#push(project);
    return (await this.host.sysinit([...WATCH, '--once'], { env: killingAt(point) })).stderr;
  }

  async deployWithoutServer(project: Project) {
    await this.#announce(project);
    await this.#until(({ msg }) => msg?.includes(SERVER));
  }

  async rollBack(project: Project, args: string[]) {
    await this.host.output(['sysinit', 'rollback', ...args, ...SETTLE]);
    await this.#until(({ msg }) => msg?.includes('agent is suspended'));
    // No webhook tells the agent of the revert.
    await this.#push(project);
    await this.host.output(['sysinit', 'resume']);
    await this.#until(({ msg }) => msg === 'resumed');
  }

  async leave() {
    await this.#process?.stop();
    this.#process = undefined;
    this.#read = 0;
  }

  async #announce(project: Project) {
    const commit = await this.#push(project, this.#process && WEBHOOK);
    this.#process ??= await this.host.spawnSysinit([...WATCH, ...SERVE]);
    return commit;
  }

  async #push(project: Project, then = '') {
    return this.host.sh(`${PUSH}\n${then}`, { input: await bundleOf(project) });
  }

  /** Gives the new records, up to the first that is wanted. */
  async #until(isWanted: (record: LogRecord) => unknown): Promise<LogRecord[]> {
    const unread = () => records(this.#process!.stderr).slice(this.#read);
    await waitFor(() => unread().some(isWanted)).catch(() => {
      throw new Error(`Expected ${isWanted} in:\n${this.#process!.stderr}`);
    });
    const log = unread().slice(0, unread().findIndex(isWanted) + 1);
    this.#read += log.length;
    return log;
  }
}
