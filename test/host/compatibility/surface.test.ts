import { recordedSurface, RELEASES } from '../../compatibility/releases.js';
import { missing } from '../../compatibility/surface/surface.js';
import { expect, PROJECT, test } from '../support/index.js';
import { endpointSurface } from './surface/endpoints.js';
import { rehearsalSurface, reportSurface } from './surface/reports.js';
import { resourceSurface } from './surface/resources.js';

/** What any release had in this part of its surface, and this build lacks. */
function lost(part, current) {
  return RELEASES.flatMap((release) =>
    missing(recordedSurface(release)[part], current).map((fact) => `${release} ${fact}`),
  );
}

test('the commands have the exit codes and JSON fields of every release', { timeout: 600_000 }, async ({ host }) => {
  const reports = { ...(await reportSurface(host)), ...(await resourceSurface(host)) };
  expect(lost('reports', reports)).toEqual([]);
});

test('a rehearsal has the exit code and JSON fields of every release', async () => {
  expect(lost('rehearsal', await rehearsalSurface(PROJECT))).toEqual([]);
});

test('the agent has the routes, status fields and metrics of every release', async ({ host }) => {
  expect(lost('endpoints', await endpointSurface(host))).toEqual([]);
});
