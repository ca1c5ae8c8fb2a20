import { expect, test } from 'vitest';
import { calls, daemon, ETC, notices, runSteps, Scene } from '../support.js';

const on = (Unit: object, Nice = 0, rest = {}) => daemon({ Unit, Service: { Nice }, ...rest });
const socket = (ListenStream: number, Unit = {}) => ({ Unit, Socket: { ListenStream }, state: 'started' });
const job = (Unit = {}) => ({ Unit, Service: { Type: 'oneshot', ExecStart: '/job' } });
const UNMANAGED = { state: 'unmanaged' };

/** `units` gives the manifests before, for 1, and after, for 2. */
async function edit(units: (version: number) => object, ...running: string[]) {
  const scene = await new Scene().given(units(1));
  for (const unit of running) scene.run(unit);
  return scene.plan(units(2), { prune: true });
}

test('a changed unit that follows another is left to systemd, in whichever order they are listed', async () => {
  const plan = await edit((n) => ({
    top: on({ PartOf: 'app.service' }),
    app: on({ Requires: 'db.service' }, n),
    db: on({}, n),
  }));
  expect(calls(plan)).toEqual(['restart db.service']);
  expect(runSteps(plan)).toContain('restart db.service: Nice changed; app.service and top.service restart with it');
});

test('of units that require each other, one is named', async () => {
  const plan = await edit((n) => ({ a: on({ Requires: 'b.service' }, n), b: on({ Requires: 'a.service' }, n) }));
  expect(calls(plan)).toEqual(['restart a.service']);
});

test('a unit that follows two restarts is stopped first and started last', async () => {
  const plan = await edit((n) => ({ app: on({ Requires: 'a.service b.service' }), a: on({}, n), b: on({}, n) }));
  expect(calls(plan)).toEqual(['stop app.service', 'restart a.service b.service', 'start app.service']);
});

test('a target that follows two restarts is not stopped for that', async () => {
  const target = { Unit: { Requires: 'a.service b.service' }, state: 'started' };
  const plan = await edit((n) => ({ 't.target': target, a: on({}, n), b: on({}, n) }));
  expect(calls(plan)).toEqual(['restart a.service b.service']);
});

test('a changed socket and its service go down together', async () => {
  const plan = await edit((n) => ({ 'a.socket': socket(n), a: on({}) }));
  expect(calls(plan)).toEqual(['stop a.socket a.service', 'restart a.socket', 'start a.service']);
});

test('a changed socket that follows another restart comes back', async () => {
  const plan = await edit((n) => ({ 'a.socket': socket(n, { PartOf: 'db.service' }), a: on({}), db: on({}, n) }));
  expect(calls(plan)).toEqual(['stop a.service a.socket', 'restart db.service', 'start a.socket a.service']);
});

test('a new socket starts before a restart pulls in its service', async () => {
  const plan = await edit((n) => ({
    client: on({ Wants: 'a.service' }, n),
    a: on({}),
    ...(n === 2 && { 'a.socket': socket(1) }),
  }));
  expect(calls(plan)).toEqual(['stop a.service', 'start a.socket', 'restart client.service', 'start a.service']);
});

test('a socket is named before a unit that pulls in its service', async () => {
  const plan = await new Scene().plan({
    client: on({ Wants: 'a.service' }),
    a: on({}, 0, UNMANAGED),
    'a.socket': socket(1),
  });
  expect(calls(plan)).toEqual(['start a.socket client.service']);
});

test('a manual restart is not called pending when another restart brings it about', async () => {
  const plan = await edit((n) => ({ db: on({}, n), app: on({ Requires: 'db.service' }, n, { on_change: 'manual' }) }));
  expect([calls(plan), plan.diagnostics]).toEqual([['restart db.service'], []]);
});

test('a restart names the job that one of its followers pulls in', async () => {
  const plan = await edit((n) => ({ db: on({}, n), app: on({ Requires: 'db.service job.service' }), job: job() }));
  expect(plan.steps.at(-1)).toMatchObject({
    unit: 'db.service',
    restartsWith: ['app.service'],
    startsWith: ['job.service'],
  });
});

test('a new job that a new service pulls in is not named to systemctl too', async () => {
  const plan = await new Scene().plan({ app: on({ Wants: 'job.service' }), job: { ...job(), state: 'started' } });
  expect(calls(plan)).toEqual(['start app.service']);
});

test('a unit that is bound anew to one that is down goes down first, with its followers', async () => {
  const plan = await edit((n) => ({
    a: on(n === 2 ? { BindsTo: 'b.service' } : {}),
    b: on({}, 0, UNMANAGED),
    c: on({ PartOf: 'a.service' }),
  }));
  expect(calls(plan)).toEqual(['stop a.service c.service', 'start b.service a.service c.service']);
});

test('what goes down with a renamed unit comes back on the new one', async () => {
  const plan = await edit(
    (n) => ({ [`db${n}`]: on({}), app: on({ Requires: `db${n}.service` }, 0, UNMANAGED) }),
    'app.service',
  );
  expect(calls(plan)).toEqual(['stop db1.service', 'start db2.service app.service']);
});

test('a dependency that was added by hand may not be loaded, so its unit is stopped by name', async () => {
  const scene = await new Scene().given({ db: on({}), app: on({}) });
  const content = '[Unit]\nPartOf=db.service\n[Service]\nExecStart=/bin/daemon\n';
  scene.tree = scene.tree.with([[`${ETC}/app.service`, { kind: 'file', content, mode: 0o644 }]]);
  expect(calls(await scene.plan({ app: on({}, 2) }, { prune: true }))).toEqual([
    'stop db.service app.service',
    'start app.service',
  ]);
});

test.for([
  [{ Conflicts: 'old.service' }, {}],
  [{}, { Conflicts: 'new.service' }],
])('a start names what a conflict stops: %o against %o', async ([ours, theirs]) => {
  const old = { old: on(theirs, 0, UNMANAGED) };
  const scene = (await new Scene().given(old)).run('old.service');
  expect(runSteps(await scene.plan({ ...old, new: on(ours) }))).toEqual([
    'start new.service: new; old.service stops with it',
  ]);
});

test('a socket is not changed under a service that refuses to be stopped', async () => {
  const plan = await edit((n) => ({ 'a.socket': socket(n), a: on({ RefuseManualStop: true }) }));
  expect([plan.steps, notices(plan)]).toEqual([
    [],
    ['error: a.service refuses to be restarted by hand, but has to be: a.socket cannot start while it runs'],
  ]);
});
