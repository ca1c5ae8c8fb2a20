import { writeFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { describeUnits } from '../../../../src/host/systemd/units.js';
import { scratch } from '../support.js';

test('the details of a unit say whether a job is queued for it', async () => {
  const folder = scratch();
  const block = (job: string) => `ActiveState=active\nNeedDaemonReload=no\nJob=${job}\n`;
  writeFileSync(`${folder}/systemctl`, `#!/bin/sh\nprintf '${block('17')}\n${block('')}'`, { mode: 0o755 });
  vi.stubEnv('PATH', folder);
  onTestFinished(() => void vi.unstubAllEnvs());

  const details = await describeUnits({ scope: 'system', project: '' }, ['busy.socket', 'idle.socket']);

  expect([...details.values()].map(({ hasJob }) => hasJob)).toEqual([true, false]);
});
