import fc from 'fast-check';
import { expect, type Host, seeds, test, waitFor } from '../support/index.js';
import { findFaults } from './random-judge.js';
import { GENERATOR, RELOADS, driftScript, edited, manifestOf, type Service, story } from './random-model.js';
import { lines, STARTS, show, type Step, UNTIL_NO_JOBS } from './support.js';

const ROUNDS = 4;
const FLAGS = ['--prune', '--allow-empty'];

test.for(seeds('1-3'))(
  'random edits and drift converge, and disturb only what the plan names: seed %i',
  async (seed, { host }) => {
    const [drawn] = fc.sample(story(ROUNDS), { seed, numRuns: 1, unbiased: true });
    let { services } = drawn;
    const told: string[] = [];
    // A reload is taken to do the job, and `manual` leaves it to a person.
    const stale = new Set<string>();
    await host.write('/etc/systemd/system-generators/r-made', GENERATOR, { mode: 0o755 });
    const apply = async () => {
      for (const [at, { onChange }] of services.entries())
        if (onChange === 'reload' || onChange === 'manual') stale.add(`r-${at}`);
      await applyAndCheck(host, services, stale, told).catch((error) => {
        throw new Error(`${told.join('\n')}\n${error.message}`, { cause: error });
      });
    };
    await apply();
    for (const round of drawn.rounds) {
      told.push(driftScript(services, round));
      await host.sh(driftScript(services, round));
      services = edited(services, round);
      await apply();
    }
  },
);

async function applyAndCheck(host: Host, services: Service[], stale: Set<string>, told: string[]) {
  const { manifest, pulledJobs } = manifestOf(services);
  told.push(JSON.stringify(manifest));
  await host.sh(UNTIL_NO_JOBS);
  await waitFor(
    async () => (await host.systemctl(['list-units', '--no-legend', '--state=activating,deactivating', 'r-*'])) === '',
  );
  const before = await running(host);
  const planned = await host.plan(manifest, ...FLAGS);
  told.push(
    JSON.stringify({
      running: Object.keys(before),
      steps: planned.json?.steps.map(({ action, unit, reason }: Step) => `${action} ${unit}: ${reason}`),
    }),
  );

  await host.sh(`: >${STARTS}; : >${RELOADS}`);
  const steps: Step[] = (await host.converge(manifest, ...FLAGS)).json.steps;
  const started = lines(await host.sh(`${UNTIL_NO_JOBS}; cat ${STARTS}`));

  expect(steps, 'the steps run are the steps planned').toEqual(planned.json.steps);
  const named = new Set(
    steps
      .filter(({ action }) => ['stop', 'restart', 'start'].includes(action))
      .flatMap(({ unit, stopsWith = [], restartsWith = [], startsWith = [] }) => [
        unit,
        ...stopsWith,
        ...restartsWith,
        ...startsWith,
      ]),
  );
  const after = await running(host);
  const moved = [...started, ...Object.keys({ ...before, ...after }).filter((unit) => before[unit] !== after[unit])];
  expect(
    moved.filter((unit) => !named.has(unit)),
    'moved, and not named',
  ).toEqual([]);
  // systemd runs a job anew for each unit that pulls it in after it has ended.
  const once = started.filter((unit) => !pulledJobs.includes(unit));
  expect(once, 'no unit starts twice').toEqual([...new Set(once)]);
  const promised = steps.flatMap(({ action, unit, restartsWith = [] }) =>
    action === 'restart' ? [unit, ...restartsWith] : [],
  );
  expect(
    promised.filter((unit) => !moved.includes(unit ?? '')),
    'named, and not restarted',
  ).toEqual([]);
  const reloading = steps.flatMap(({ action, unit, reloadsWith = [] }) =>
    action === 'reload' ? [unit, ...reloadsWith] : [],
  );
  const reloaded = lines(await host.read(RELOADS));
  expect(
    reloaded.filter((unit) => !reloading.includes(unit) && !named.has(unit)),
    'reloaded, and not named',
  ).toEqual([]);
  expect(await findFaults(host, services, stale), 'not as the manifests say').toEqual([]);
}

/** The invocation of each unit that runs. */
async function running(host: Host) {
  const [invocations, states] = await Promise.all(
    ['InvocationID', 'ActiveState'].map((name) => show(host, name, 'r-*')),
  );
  return Object.fromEntries(Object.entries(invocations).filter(([unit]) => states[unit] === 'active'));
}
