import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { validateDesired } from '../../../../src/operations/plan/validate.js';
import { loadClean } from '../../manifest/support.js';

test('a bad value is found in every share of many units', async () => {
  const bad = [0, 60, 1100, 2100];
  const service = (index) => ({ ExecStart: '/bin/true', Restart: bad.includes(index) ? 'sometimes' : 'no' });
  const units = Array.from({ length: 2101 }, (_unit, index) => [`app${index}`, { Service: service(index) }]);
  const { desired } = await loadClean(stringify({ units: Object.fromEntries(units) }));
  const errors = (await validateDesired(desired)).filter(({ severity }) => severity === 'error');
  expect(errors.map(({ unit }) => unit).sort()).toEqual(bad.map((index) => `app${index}.service`).sort());
});
