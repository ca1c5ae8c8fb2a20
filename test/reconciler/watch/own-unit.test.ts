import { expect, test } from 'vitest';
import { RESULTS, revision, setUp } from './support.js';

const own = { name: 'agent.service', scopes: ['system' as const] };
const pending = { diagnostics: [{ severity: 'note', code: 'pending', unit: own.name, message: '' }] } as never;

test.for([
  ['restarts itself if its unit changed', {}, pending, 'restart'],
  ['does not restart itself if nothing calls for it', {}, {}, undefined],
  ['leaves its restart to a person if the manifests say so', { onChange: 'manual' }, pending, undefined],
  [
    'does not restart itself for a revision that was undone',
    {},
    { ...RESULTS.crashed, ...(pending as object) },
    undefined,
  ],
  ['stops itself last if the manifests stop it', { state: 'stopped' }, {}, 'stop'],
  ['is not a unit of the same name in another scope', { scope: 'user:alice', state: 'stopped' }, {}, undefined],
] as const)('the agent %s', async ([, entry, answer, wanted]) => {
  const { world, agent } = setUp({ own });
  world.answers.push(answer);
  expect((await agent.pass(revision('one', { name: own.name, ...entry }))).ownUnit).toBe(wanted);
});

test('neither its service nor its timer is pruned', async () => {
  const { world, agent } = setUp({ own });
  await agent.pass(revision('one'));
  expect(world.applies[0].policy).toMatchObject({
    skip: ['agent.service', 'agent.timer'],
    keepRunning: ['agent.service'],
  });
});
