import { expect, test, waitFor } from '../support/index.js';
import { actions, app, applyWords, crashing, snapshot, starts } from './support.js';

const LATE_EXIT = "/bin/sh -c 'sleep 0.3; echo out of luck; exit 7'";

test.for([
  {
    name: 'missing',
    Service: { ExecStart: '/opt/none' },
    cause: /203 \(its program could not be run\)/,
    line: '/opt/none',
  },
  { name: 'late', Service: { ExecStart: LATE_EXIT }, cause: /^exited with status 7$/, line: 'out of luck' },
  {
    name: 'loop',
    Service: { ExecStart: LATE_EXIT, Restart: 'always' },
    cause: /keeps restarting/,
    line: 'out of luck',
  },
])('a service that dies ($name) is reported, and the old version is back', async (row, { sharedHost: host }) => {
  const { name, Service, cause, line } = row;
  await host.converge({ project: name, units: { [name]: app(name, 'v1') } });
  const before = await snapshot(host);

  const { exitCode, json } = await host.apply({ project: name, units: { [name]: crashing(name, Service) } });
  expect([exitCode, json.outcome]).toEqual([3, 'rolled-back']);
  expect(json.failures).toEqual([
    { unit: `${name}.service`, cause: expect.stringMatching(cause), journal: expect.any(Array) },
  ]);
  expect(json.failures[0].journal.join('\n')).toContain(line);
  expect(await snapshot(host)).toBe(before);
  expect(await host.property(name, 'SubState')).toBe('running');
  expect((await starts(host, name)).at(-1)).toBe('v1');
});

test('a failed first deploy leaves no file, folder, link or failed unit behind', async ({ sharedHost: host }) => {
  const before = await snapshot(host, '/etc/systemd /opt');
  const Install = { WantedBy: 'first.target', Alias: 'other.service' };
  const words = await applyWords(host, {
    project: 'first',
    units: {
      first: crashing('first', {}, { Install, dropins: { nice: { Service: { Nice: 1 } } } }),
      'fine@': { ...app('fine', 'v1'), instances: [1] },
    },
    files: { '/opt/first/deep/conf': { content: 'x' } },
  });
  const { exitCode, stdout, stderr } = await host.sysinit(words);
  expect(exitCode).toBe(3);
  expect(stdout).toMatch(/first\.service exited with status 7\n(.*\n)* {4}first is broken\n/);
  expect(stdout).toMatch(/Failed, and rolled back\.\n$/);
  expect(stderr).toContain('rolling back: first.service exited with status 7');
  expect(await snapshot(host, '/etc/systemd /opt')).toBe(before);
  expect(await host.systemctl(['list-units', '--all', '--no-legend', 'first*.service', 'fine@*'])).toBe('');
});

test('the journal shown is from this attempt alone, and holds no secret', async ({ sharedHost: host }) => {
  const talks = (words: string, then: string) => ({
    ExecStart: `/bin/sh -c 'echo ${words}; ${then}'`,
    Environment: { DB_PASSWORD: 'correct-horse' },
  });
  const old = app('talk', 'v1', { Service: talks('old news', 'exec sleep infinity') });
  await host.converge({ project: 'talk', units: { talk: old } });
  await waitFor(async () => (await host.journal('talk')).includes('old news'));
  const broken = crashing('talk', talks('I got $DB_PASSWORD', 'exit 1'));
  const { json, stdout, stderr } = await host.apply({ project: 'talk', units: { talk: broken } });
  expect(json.failures[0].journal).toContain('I got (secret)');
  expect(json.failures[0].journal).not.toContain('old news');
  expect(stdout + stderr).not.toContain('correct-horse');
});

test('--settle sets how long a unit must stay up, and progress names it meanwhile', async ({ sharedHost: host }) => {
  const words = await applyWords(host, { project: 'slow', units: { slow: app('slow', 'v1') } }, '--settle', '1min');
  const apply = await host.spawnSysinit(words);
  await apply.waitForOutput('waiting for slow.service');
  await host.systemctl(['kill', '--signal=KILL', 'slow']);
  const { exitCode, stdout } = await apply.done;
  expect(exitCode).toBe(3);
  expect(stdout).toContain('slow.service was killed by signal 9');
});

test('a clean exit and a skipped condition are no failure', async ({ sharedHost: host }) => {
  const health = { settle: '1min' };
  const units = {
    brief: app('brief', 'v1', { Service: { ExecStart: '/bin/true' }, health }),
    skipped: app('skipped', 'v1', { Unit: { ConditionPathExists: '/none' }, health: { tcp: '127.0.0.1:1' } }),
  };
  const { exitCode, stderr } = await host.sysinit(await applyWords(host, { project: 'brief', units }));
  expect([exitCode, stderr.match(/^note: .*/gm)]).toEqual([
    0,
    ['note: brief.service ended without an error, and is not running'],
  ]);
  expect([await starts(host, 'brief'), await starts(host, 'skipped')]).toEqual([['v1'], []]);
});

test('--no-rollback leaves a crash loop, and a fix right after its start limit starts', async ({
  sharedHost: host,
}) => {
  const Service = { Restart: 'always', RestartSec: '10ms' };
  const Unit = { StartLimitIntervalSec: '1h' };
  const manifest = (limit: object) => ({ project: 'limit', units: { limit } });
  const failed = await host.apply(manifest(crashing('limit', Service, { Unit })), '--no-rollback');
  expect([failed.exitCode, failed.json.outcome, failed.json.rollback]).toEqual([1, 'failed', undefined]);
  expect(Object.keys(failed.json.states)).toEqual(['limit.service']);
  await waitFor(async () => expect(await host.journal('limit')).toContain('Start request repeated too quickly'));

  expect((await host.apply(manifest(app('limit', 'v2', { Service, Unit })))).exitCode).toBe(0);
  expect(await host.property('limit', 'SubState')).toBe('running');
  expect((await starts(host, 'limit')).at(-1)).toBe('v2');
});

test('a unit that was already failing is reported, and neither undoes nor is undone', async ({ sharedHost: host }) => {
  const sick = crashing('sick', { Restart: 'always', RestartSec: '1h' });
  const manifest = (well: object) => ({ project: 'ward', units: { sick, well } });
  await host.apply(manifest(app('well', 'v1')), '--no-rollback');

  const { exitCode, json } = await host.apply(manifest(app('well', 'v2')));
  expect([exitCode, json.rollback]).toEqual([1, undefined]);
  expect(json.failures).toMatchObject([{ unit: 'sick.service' }]);
  expect(json.notices).toMatchObject([{ message: expect.stringContaining('the rest of the change stays') }]);
  expect(await starts(host, 'well')).toEqual(['v1', 'v2']);

  expect((await host.apply(manifest(crashing('well')))).exitCode).toBe(3);
  await waitFor(async () => expect(await host.property('sick', 'SubState')).toBe('auto-restart'));
});

test('a rollback does not run a finished oneshot again', async ({ sharedHost: host }) => {
  const job = (version: string) =>
    app('job', version, {
      Service: { Type: 'oneshot', ExecStart: '/bin/true' },
      Unit: { Before: 'after-job.service' },
    });
  const manifest = (version: string, other: object) => ({
    project: 'job',
    units: { job: job(version), 'after-job': other },
  });
  await host.converge(manifest('v1', app('after-job', 'v1')));
  expect((await host.apply(manifest('v2', crashing('after-job')))).exitCode).toBe(3);
  expect(actions((await host.apply(manifest('v1', app('after-job', 'v1')))).json.steps)).toEqual([]);
  expect(await starts(host, 'job')).toEqual(['v1', 'v2']);
});

test('a job that fails is rolled back to inactive, and not left failed', async ({ sharedHost: host }) => {
  const manifest = (ExecStart: string) => ({
    project: 'task',
    units: { task: app('task', 'v1', { Service: { Type: 'oneshot', ExecStart } }) },
  });
  await host.converge(manifest('/bin/true'));
  expect((await host.apply(manifest('/bin/false'))).exitCode).toBe(3);
  expect(await host.property('task', 'ActiveState')).toBe('inactive');
});

test('a reload that fails half-way is made again with the old file', async ({ sharedHost: host }) => {
  const ExecReload = "/bin/sh -ec 'cp /etc/hot.conf /run/hot.loaded; grep -q good /etc/hot.conf'";
  const units = { hot: { ...app('hot', 'v1', { Service: { ExecReload } }), reload_on: ['/etc/hot.conf'] } };
  const manifest = (content: string) => ({ project: 'hot', units, files: { '/etc/hot.conf': { content } } });
  await host.converge(manifest('good'));
  const { exitCode, json } = await host.apply(manifest('bad'));
  expect([exitCode, json.failures[0].cause]).toEqual([3, expect.stringContaining('could not reload')]);
  expect([await host.read('/run/hot.loaded'), await starts(host, 'hot')]).toEqual(['good', ['v1']]);
  expect((await host.plan(manifest('good'))).json.steps).toEqual([]);
});

test('a rollback that fails too exits 1, with the state of each unit', async ({ sharedHost: host }) => {
  const old = app('both', 'v1', { Service: { ExecStartPre: '/bin/test ! -e /run/migrated' } });
  await host.converge({ project: 'both', units: { both: old, beside: app('beside', 'v1') } });
  const both = crashing('both', { ExecStartPre: '/bin/touch /run/migrated' });
  const words = await applyWords(host, { project: 'both', units: { both, beside: app('beside', 'v2') } });
  const { exitCode, stdout } = await host.sysinit(words);
  expect(exitCode).toBe(1);
  expect(stdout).toContain('  both.service: failed (failed)\n');
  expect(stdout).toContain('  beside.service: active (running)\n');
  expect(stdout).toMatch(/Failed, and the rollback failed too\.\n$/);
  expect((await starts(host, 'beside')).at(-1)).toBe('v1');
});
