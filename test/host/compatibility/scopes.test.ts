import { RELEASES } from '../../compatibility/releases.js';
import { expect, test } from '../support/index.js';
import { SCOPES_MANIFEST } from './scenes/scopes.js';
import { restore } from './snapshot.js';
import { stored } from './stored.js';
import { sysinitJson } from './sysinit.js';

test.for(RELEASES)("what %s stored for the global scope and a user's is found", async (release, { host }) => {
  await restore(host, stored(release, 'scopes'));
  await host.systemctl(['daemon-reload'], { user: 'alice' });

  const { generations } = await sysinitJson(host, 'history');
  expect(generations.map(({ scope }) => scope).sort()).toEqual(['global', 'system', 'user:alice']);
  expect((await sysinitJson(host, `plan -f ${SCOPES_MANIFEST}`)).steps).toEqual([]);

  // Only the state tells that the project has used the other scopes.
  const { json } = await host.converge({ project: 'desk' }, '--prune', '--allow-empty');
  const removed = json.steps.filter(({ action }) => action === 'remove').map(({ unit }) => unit);
  expect(removed.sort()).toEqual(['clock.service', 'notes.service', 'printer.service']);
});
