import { expect, test } from 'vitest';
import { loadClean } from '../../src/manifest/support.js';
import { daemon, LIB, link, notices, runSteps, Scene, writes } from '../support.js';

const nice = (Nice: number, rest = {}) => daemon({ Service: { Nice }, ...rest });

test('a run that is narrowed to an alias acts on the real unit', async () => {
  const scene = new Scene({ [`${LIB}/real.service`]: '[Unit]\n', [`${LIB}/nick.service`]: link('real.service') });
  const plan = await scene.plan({ nick: { state: 'started' }, other: daemon() }, { only: ['nick.service'] });
  expect(runSteps(plan)).toEqual(['start real.service: it is inactive']);
});

test('a spared unit is written, and neither restarted nor stopped', async () => {
  const scene = await new Scene().given({ a: nice(1) });
  const plan = await scene.plan({ a: nice(2, { state: 'stopped' }) }, { keepRunning: ['a.service'] });
  expect([writes(plan), runSteps(plan)]).toEqual([['+a.service'], []]);
  expect(notices(plan)).toEqual([expect.stringMatching(/^note: a stop of a.service is pending: .*it comes last/)]);
});

test('steps come in phases, with those of one action together', async () => {
  const Install = { WantedBy: 'x.target' };
  const scene = await new Scene().given({
    a: nice(1, { dropins: { d: { Service: { TasksMax: 1 } } } }),
    old: nice(1, { Install }),
  });
  const { steps } = await scene.plan({ a: nice(2), new: nice(1, { Install }) }, { prune: true });
  expect(steps.map(({ action }) => action).join(' ')).toBe(
    'stop disable write write remove remove daemon-reload enable daemon-reload restart start',
  );
});

test('a narrowed run takes along the files that its commands name', async () => {
  const units = {
    a: daemon({ Service: { ExecStartPre: '-/opt/check /opt', ExecStart: '/opt/%N --config=/opt/a.conf' } }),
    b: daemon({ Service: { ExecStart: '/opt/b' } }),
  };
  const files = Object.fromEntries(['a', 'a.conf', 'b', 'check'].map((name) => [`/opt/${name}`, { content: name }]));
  const { desired } = await loadClean(JSON.stringify({ units, files }));
  const plan = await new Scene().planDesired(desired, { only: ['a.service'] });
  expect(writes(plan)).toEqual(['+/opt/a', '+/opt/a.conf', '+/opt/check', '+a.service']);
});
