import { expect, test } from '../support/index.js';
import {
  AT_BOOT,
  daemon,
  ETC,
  job,
  LIB,
  lines,
  messages,
  packaged,
  prepare,
  refusal,
  settle,
  show,
  STARTS,
} from './support.js';

const needs = (units: string) => ({ Requires: units, After: units });

test('each unit starts once, and the plan names what systemd restarts and stops along', async ({
  sharedHost: host,
}) => {
  const manifest = (V: number, more = {}) => {
    const Service = { Environment: { V } };
    const units = {
      app: daemon({ Unit: needs('db.service'), Service }),
      both: daemon({ Unit: needs('db.service cache.service') }),
      db: daemon({ Service }),
      cache: daemon({ Service }),
      store: daemon(),
      spare: daemon({ state: 'unmanaged' }),
      tied: daemon({ Unit: V === 2 ? { BindsTo: 'spare.service', After: 'spare.service' } : {} }),
      migrate: job({ Unit: needs('store.service') }),
    };
    return { project: 'along', units: { ...units, ...more } };
  };
  await host.converge(manifest(1));
  await prepare(
    host,
    {
      [`${LIB}/proxy.service`]: packaged('[Unit]\nPartOf=app.service'),
      [`${LIB}/shop.service`]: packaged('[Unit]\nRequires=migrate.service\nAfter=migrate.service'),
      [`${LIB}/till.service`]: packaged('[Unit]\nRequires=store.service'),
      [`${LIB}/legacy.service`]: packaged(),
    },
    'systemctl start proxy shop till legacy',
  );

  const more = { store: daemon({ state: 'stopped' }), modern: daemon({ Unit: { Conflicts: 'legacy.service' } }) };
  const { started, steps } = await settle(host, manifest(2, more));

  expect(started).toEqual(
    ['app', 'both', 'cache', 'db', 'modern', 'proxy', 'spare', 'tied'].map((name) => `${name}.service`),
  );
  const stepOf = (unit: string) => steps.findLast((step) => step.unit === `${unit}.service`);
  expect(stepOf('db')).toMatchObject({ action: 'restart', restartsWith: ['app.service', 'proxy.service'] });
  expect(stepOf('store')).toMatchObject({ action: 'stop', stopsWith: ['till.service'] });
  expect(stepOf('modern')).toMatchObject({ action: 'start', stopsWith: ['legacy.service'] });
  expect(await show(host, 'ActiveState', 'shop', 'till', 'legacy')).toEqual({
    'shop.service': 'active',
    'till.service': 'inactive',
    'legacy.service': 'inactive',
  });
});

test('a restart waits for the starts that it is ordered after', async ({ sharedHost: host }) => {
  const manifest = (V: number) => {
    const Service = { Environment: { V } };
    const units = {
      'o-app': daemon({ Unit: { After: 'o-schema.service' }, Service }),
      'o-schema': job({ Service, state: 'started' }),
      'o-report': daemon({ Unit: { After: 'o-app.service o-seed.service' }, Service }),
      'o-seed': job({ Unit: { After: 'o-app.service' }, Service, state: 'started' }),
    };
    return { project: 'order', units };
  };
  await host.converge(manifest(1));
  await settle(host, manifest(2));
  expect(lines(await host.read(STARTS))).toEqual(
    ['schema', 'app', 'seed', 'report'].map((name) => `o-${name}.service`),
  );
});

test('a cycle that would show only at boot is refused before anything is written', async ({ sharedHost: host }) => {
  const late = daemon({ Unit: { After: 'multi-user.target' }, Install: AT_BOOT });
  const later = daemon({ Unit: { After: 'late.service' }, Install: AT_BOOT });
  expect((await host.plan({ project: 'cycle', units: { late } })).json.notices).toEqual([]);
  const notices = await refusal(host, { project: 'cycle', units: { late, later } });
  expect(messages({ notices })).toEqual([
    expect.stringMatching(/^ordering cycle at boot: .*later.service starts after late.service/),
  ]);
  expect(await host.exists(`${ETC}/late.service`)).toBe(false);
});
