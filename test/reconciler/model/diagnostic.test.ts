import { expect, test } from 'vitest';
import { toNotice } from '../../../reconciler/model/diagnostic.js';
import { daemon, ETC, Scene } from '../support.js';

test('a diagnostic has its code and parameters, and its notice has neither', async () => {
  const scene = new Scene({ [`${ETC}/a.service`]: '[Service]\nExecStart=/other\n' });
  const [diagnostic] = (await scene.plan({ a: daemon() })).diagnostics;
  expect(diagnostic).toMatchObject({
    code: 'foreign-unit-file',
    params: { path: `${ETC}/a.service` },
    option: { name: 'adopt' },
  });
  expect(Object.keys(toNotice(diagnostic)).sort()).toEqual(['detail', 'hint', 'message', 'place', 'severity', 'unit']);
});

test('a notice keeps a code that programs know', async () => {
  const scene = await new Scene().given({ a: daemon() });
  expect((await scene.plan({})).diagnostics.map(toNotice)).toEqual([
    {
      severity: 'note',
      code: 'orphan',
      unit: 'a.service',
      message: 'a.service is no longer in the manifests',
      hint: 'pass --prune to remove it',
    },
  ]);
});
