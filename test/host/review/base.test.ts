import { expect, MANIFEST, test, waitFor } from '../support/index.js';

const INSTALL = { WantedBy: 'multi-user.target' };
const sleep = (seconds: number, Service = {}, rest = {}) => ({
  Service: { ExecStart: `/bin/sleep ${seconds}000`, ...Service },
  Install: INSTALL,
  ...rest,
});
const socket = (port: number) => ({
  Socket: { ListenStream: `127.0.0.1:${port}` },
  Install: { WantedBy: 'sockets.target' },
});
const needs = (unit: string) => ({ Unit: { Requires: unit, After: unit } });
const job = (word: string, rest = {}) => sleep(0, { Type: 'oneshot', ExecStart: `/bin/echo ${word}` }, rest);
const timer = (OnCalendar: string) => ({ Timer: { OnCalendar }, Install: { WantedBy: 'timers.target' } });
const limits = (LimitNOFILE: number) => ({ state: 'started', dropins: { limits: { Service: { LimitNOFILE } } } });

/** For each kind of change, its units at the base and at the head, and how they are disturbed. */
const KINDS: Record<string, [base: object, head: object, runs: string[]]> = {
  'nothing changes': [{ same: sleep(1) }, { same: sleep(1) }, []],
  'a unit is added': [{}, { added: sleep(1) }, ['start added.service']],
  'one of two changes': [{ one: sleep(1), two: sleep(1) }, { one: sleep(2), two: sleep(1) }, ['restart one.service']],
  'only order changes': [
    { order: sleep(1, { Nice: 1, UMask: '0027' }) },
    { order: sleep(1, { UMask: '0027', Nice: 1 }) },
    [],
  ],
  'no restart is needed': [
    { calm: sleep(1) },
    { calm: sleep(1, { Restart: 'always' }, { Unit: { Description: 'New' } }) },
    [],
  ],
  'Install moves': [{ moved: sleep(1) }, { moved: sleep(1, {}, { Install: { WantedBy: 'graphical.target' } }) }, []],
  'a socket moves': [
    { 'echo.socket': socket(7001), echo: { Service: sleep(1).Service } },
    { 'echo.socket': socket(7002), echo: { Service: sleep(1).Service } },
    ['stop echo.service', 'restart echo.socket', 'start echo.service'],
  ],
  'a template changes': [
    { 'w@': sleep(1, {}, { instances: [1, 2] }) },
    { 'w@': sleep(2, {}, { instances: [1, 3] }) },
    ['stop w@2.service', 'restart w@1.service', 'start w@3.service'],
  ],
  'a dependency changes too': [
    { app: sleep(1, {}, needs('db.service')), db: sleep(1), tied: sleep(1, {}, needs('db.service')) },
    { app: sleep(2, {}, needs('db.service')), db: sleep(2), tied: sleep(1, {}, needs('db.service')) },
    ['restart db.service', 'restart app.service'],
  ],
  'oneshots stay, are described, or change': [
    { once: job('a'), described: job('a'), again: job('a') },
    { once: job('a'), described: job('a', { Unit: { Description: 'New' } }), again: job('b') },
    ['start again.service'],
  ],
  'an environment file changes': [
    { env: sleep(1, { EnvironmentFile: '/etc/a.env' }) },
    { env: sleep(1, { EnvironmentFile: '/etc/a.env' }) },
    ['restart env.service'],
  ],
  'a unit is removed': [{ gone: sleep(1) }, {}, ['stop gone.service']],
  'a schedule changes': [
    { 'tick.timer': timer('2099-01-01'), tick: { Service: job('a').Service } },
    { 'tick.timer': timer('2099-02-02'), tick: { Service: job('b').Service } },
    [],
  ],
  'a packaged unit is limited': [{ packaged: limits(2000) }, { packaged: limits(3000) }, ['restart packaged.service']],
};

const manifestAt = (side: 0 | 1, kinds = Object.values(KINDS)) => ({
  units: Object.assign({ noted: { source: 'noted.service' } }, ...kinds.map((kind) => kind[side])),
  files: { '/etc/a.env': { content: `V=${side}\n`, mode: '0644' } },
});
const NOTED = '[Service]\nExecStart=/bin/sleep 1000\n[Install]\nWantedBy=multi-user.target\n';
const FOLDER = MANIFEST.replace(/\/[^/]+$/, '');

/** Commits the manifest as it stands on the host. bob, who has no rights there, plans against it. */
async function commitBase(host) {
  const git = 'git -c user.name=Test -c user.email=test@example.org';
  await host.sh(`git init -q; git add -A; ${git} commit -qm Base; git config --system safe.directory '*'`, {
    cwd: FOLDER,
  });
}

async function review(host, manifest: object, ...flags: string[]) {
  await host.writeManifest(manifest);
  const { stdout } = await host.sysinit(['plan', '--base', 'HEAD', '--format', 'json', ...flags], {
    cwd: FOLDER,
    user: 'bob',
  });
  return JSON.parse(stdout);
}

test('plan --base lists the steps that apply then runs, for each kind of change', async ({ host }) => {
  await host.write('/usr/local/lib/systemd/system/packaged.service', NOTED);
  await host.write(`${FOLDER}/noted.service`, NOTED);
  await host.converge(manifestAt(0));
  await host.run(['bash', '-c', 'exec 3<>/dev/tcp/127.0.0.1/7001']);
  await waitFor(async () => (await host.property('echo.service', 'ActiveState')) === 'active');
  await commitBase(host);

  await host.write(`${FOLDER}/noted.service`, `# Only a comment is new.\n${NOTED}`);
  const reviewed = await review(host, manifestAt(1), '--prune');
  const { json: applied } = await host.converge(manifestAt(1), '--prune');
  expect(reviewed.steps).toEqual(applied.steps);
  expect(reviewed.changes).toEqual(applied.changes);
  const runs = applied.steps
    .map(({ action, unit }) => `${action} ${unit}`)
    .filter((step) => /^(stop|start|restart|reload) /.test(step));
  expect(runs.sort()).toEqual(
    Object.values(KINDS)
      .flatMap((kind) => kind[2])
      .sort(),
  );
});

test('it agrees with apply on a first deploy, on a misspelt directive and on a change that crashes', async ({
  host,
}) => {
  await host.write(`${FOLDER}/README`, 'No manifests yet.');
  await commitBase(host);
  const first = { units: { a: sleep(1) } };
  expect((await review(host, first)).steps).toEqual((await host.converge(first)).json.steps);
  await commitBase(host);

  const misspelt = { units: { a: sleep(2, { Usr: 'nobody' }) } };
  const [refused, { json: alsoRefused }] = [await review(host, misspelt), await host.apply(misspelt)];
  expect([refused.steps, refused.notices[0].message]).toEqual([[], alsoRefused.notices[0].message]);

  const crashing = { units: { a: sleep(1, { ExecStart: '/bin/false' }, { health: { settle: '10min' } }) } };
  const [reviewed, applied] = [await review(host, crashing), await host.apply(crashing)];
  expect([applied.exitCode, applied.json.steps]).toEqual([3, reviewed.steps]);
});
