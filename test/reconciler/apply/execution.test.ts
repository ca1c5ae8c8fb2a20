import { describe, expect, test } from 'vitest';
import { CRASH, FaultyHost, hostWith, service, summary, task } from './support.js';

const ENABLED = { Install: { WantedBy: 'multi-user.target' } };

test('the stages run in order, each as one call, and the progress shows the steps of the plan', async () => {
  const host = await hostWith({ units: { old: service(), web: service() } });
  const shown = [];
  const result = await host.apply(
    {
      units: { web: service('/bin/v2'), a: service('/bin/a', ENABLED), b: service('/bin/b', ENABLED) },
      files: { '/etc/web.conf': { content: 'x' } },
    },
    { prune: true, onProgress: (progress) => progress.kind === 'steps' && shown.push(...progress.steps) },
  );
  expect(host.calls).toEqual([
    'stop old.service',
    'write web.conf web.service a.service b.service old.service',
    'daemon-reload',
    'enable a.service b.service',
    'daemon-reload',
    'restart web.service',
    'start a.service b.service',
  ]);
  expect([result.outcome, shown]).toEqual(['applied', result.steps]);
});

test('a second apply makes no call, and stores neither state nor a generation', async () => {
  const manifest = { units: { web: service('/bin/v1', ENABLED), setup: task() } };
  const host = await hostWith(manifest);
  const { state } = host.store;
  expect([(await host.apply(manifest)).outcome, host.calls]).toEqual(['unchanged', []]);
  expect(host.store.state).toBe(state);
  expect(await host.store.generationNumbers()).toEqual([1]);
});

test('the rollback is stored before the first call', async () => {
  const host = await hostWith({ units: { web: service() } });
  const stored = [];
  host.beforeCall = () => stored.push(Object.keys(host.store.state.pendingTransaction?.rollback.paths ?? {}));
  await host.apply({ units: { web: service('/bin/v2') } });
  expect(stored[0]).toEqual(['/etc/systemd/system/web.service']);
  expect(host.store.state.pendingTransaction).toBeUndefined();
});

test('nothing is changed if the rollback cannot be stored', async () => {
  const host = await hostWith({ units: { web: service() } });
  host.store.write = () => Promise.reject(new Error('no space'));
  await expect(host.apply({ units: { web: service('/bin/v2') } })).rejects.toThrow('no space; nothing was changed');
  expect(host.calls).toEqual([]);
});

test('the steps of an entry with dry_run are shown, and not run', async () => {
  const host = new FaultyHost();
  const dry = { unit_config: { name: 'dry', exec_start: '/bin/dry' }, command_config: { dry_run: true } };
  const { steps } = await host.apply({ units: { web: service() }, services: [{ dry }] });
  expect(summary(steps.filter(({ skipped }) => skipped))).toContain('write dry.service');
  expect(host.calls).toEqual(['write web.service', 'daemon-reload', 'start web.service']);
});

test('a service that starts on its old files just before daemon-reload is restarted', async () => {
  const onDemand = (program) => ({ units: { web: service(program, { state: 'unmanaged' }) } });
  const host = await hostWith(onDemand('/bin/v1'));
  host.beforeCall = (call) => call === 'daemon-reload' && host.manager.launch('web.service');
  const { steps } = await host.apply(onDemand('/bin/v2'));
  expect(host.launches).toEqual(['web.service /bin/v1', 'web.service /bin/v2']);
  expect(steps.at(-1)).toMatchObject({ action: 'restart', reason: 'ExecStart changed, and it started meanwhile' });
  expect(host.elapsed).toBeGreaterThanOrEqual(2000);
});

test('a signal is heeded once the files are loaded, and the next apply does what is left', async () => {
  const host = await hostWith({ units: { web: service() } });
  const stop = new AbortController();
  host.beforeCall = () => stop.abort();
  const next = { units: { web: service('/bin/v2') } };
  const { outcome, left } = await host.apply(next, { signal: stop.signal });
  expect([outcome, host.calls]).toEqual(['interrupted', ['write web.service', 'daemon-reload']]);
  expect(summary(left)).toEqual(['restart web.service', 'verify web.service']);
  expect([(await host.apply(next)).outcome, host.calls]).toEqual(['applied', ['restart web.service']]);
});

test('a signal after a stop is not heeded before the starts', async () => {
  const host = await hostWith({ units: { old: service() } });
  const stop = new AbortController();
  host.beforeCall = () => stop.abort();
  const { left } = await host.apply({ units: { web: service() } }, { prune: true, signal: stop.signal });
  expect([host.calls.at(-1), summary(left)]).toEqual(['start web.service', ['verify web.service']]);
});

describe('with a gate after each stage', () => {
  /** Gives each restart and start a stage and a gate of its own. */
  const oneByOne = (stages) =>
    stages.flatMap((stage) => {
      if (stage.phase === 'verify') return [];
      if (stage.phase !== 'activate') return stage;
      return stage.steps.map((step) => ({ ...stage, steps: [step], gate: { units: [step.unit] } }));
    });

  test('each gate passes before the next stage begins, and all is recorded', async () => {
    const manifest = (program) => ({ units: { setup: task(program), a: service(program), b: service(program) } });
    const host = await hostWith(manifest('/bin/v1'));
    const times = {};
    host.beforeCall = (call) => (times[call] = host.elapsed);
    const taskFirst = (stages) => oneByOne(stages).sort((one, other) => rank(one) - rank(other));
    const rank = ({ gate }) => (gate ? 1 + Number(gate.units[0] !== 'setup.service') : 0);
    expect((await host.applyInStages(manifest('/bin/v2'), taskFirst)).outcome).toBe('applied');
    expect(host.calls.slice(2)).toEqual(['start setup.service', 'restart a.service', 'restart b.service']);
    expect(times['restart b.service'] - times['restart a.service']).toBeGreaterThanOrEqual(2000);
    expect((await host.apply(manifest('/bin/v2'))).outcome).toBe('unchanged');
  });

  test('a failure at one leaves the units of later stages untouched, by the rollback too', async () => {
    const host = await hostWith({ units: { a: service(), b: service() } });
    const { outcome } = await host.applyInStages({ units: { a: service(CRASH), b: service(CRASH) } }, oneByOne);
    expect([outcome, host.launches]).toEqual(['rolled-back', [`a.service ${CRASH}`, 'a.service /bin/v1']]);
  });
});
