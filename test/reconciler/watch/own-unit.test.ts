import { expect, test } from 'vitest';
import { activationReason } from '../../../reconciler/activation/messages.js';
import { publicDiagnostic } from '../../../reconciler/model/diagnostic.js';
import type { Reason } from '../../../reconciler/model/reason.js';
import { RESULTS, revision, setUp } from './support.js';

const own = { name: 'agent.service', scopes: ['system' as const] };
const pending = (why: Reason) => ({
  diagnostics: [publicDiagnostic('pending', { action: 'restart', unit: own.name, why })],
});
const cause = activationReason('changed', { ids: ['Service.Nice'] });
const last = (verb) => pending(activationReason('comes-last', { cause, verb, unit: own.name, inside: own.name }));

test.for([
  ['restarts itself if its unit changed', last('restart'), [{ kind: 'restart', units: [own.name] }]],
  ['stops itself last if the manifests stop it', last('stop'), [{ kind: 'stop', units: [own.name] }]],
  ['does not restart itself if nothing calls for it', {}, []],
  ['leaves a restart that is pending for another reason to a person', pending(cause), []],
  ['does not restart itself for a revision that was undone', { ...RESULTS.crashed, ...last('restart') }, []],
] as const)('the agent %s', async ([, answer, wanted]) => {
  const { world, agent } = setUp({ own });
  world.answers.push(answer);
  expect((await agent.pass(revision('one', { name: own.name }))).lastJobs ?? []).toEqual(wanted);
});

test('neither its service nor its timer is pruned', async () => {
  const { world, agent } = setUp({ own });
  await agent.pass(revision('one'));
  expect(world.applies[0].policy).toMatchObject({
    skip: ['agent.service', 'agent.timer'],
    keepRunning: ['agent.service'],
  });
});
