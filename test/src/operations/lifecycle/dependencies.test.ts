import { expect, test } from 'vitest';
import { neededBy, triggeredUnits } from '../../../../src/operations/lifecycle/dependencies.js';
import { namedTargets } from '../../../../src/operations/lifecycle/targets.js';
import { loadClean } from '../../manifest/support.js';

const service = (Unit = {}, Service = {}) => ({ Unit, Service: { ExecStart: '/bin/true', ...Service } });
const MANIFEST = JSON.stringify({
  units: {
    'nightly.timer': { Timer: { OnCalendar: 'daily', Unit: 'backup@home.service' } },
    'backup@': { ...service({ Requires: 'snapshot@%i.service' }, { Slice: 'batch.slice' }), instances: ['home'] },
    'snapshot@': { ...service(), instances: ['home', 'other'] },
    'batch.slice': { Slice: { CPUWeight: 10 } },
    'echo.socket': { Socket: { ListenStream: 7, Accept: true } },
    echo: service(),
  },
});

test('a unit needs what it triggers and what that pulls in, by name or by implication', async () => {
  const { desired } = await loadClean(MANIFEST);
  const needed = neededBy(namedTargets(desired, ['nightly.timer']), desired.units);
  expect(needed.map(({ unit }) => unit)).toEqual(['backup@home.service', 'snapshot@home.service', 'batch.slice']);
});

test('a template timer triggers the template that its specifier stands for', async () => {
  const timer = { Timer: { OnCalendar: 'daily', Unit: 'backup@%i.service' }, instances: ['home'] };
  const { desired } = await loadClean(JSON.stringify({ units: { 'nightly@.timer': timer } }));
  expect([...triggeredUnits(desired.units)]).toEqual(['backup@.service']);
});

test('a socket with Accept=yes triggers the template of its name, and not the service', async () => {
  const { desired } = await loadClean(MANIFEST);
  expect([...triggeredUnits(desired.units)]).toEqual(['backup@home.service', 'echo@.service']);
});
