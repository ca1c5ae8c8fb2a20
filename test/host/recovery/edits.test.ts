import { crashing, STATE } from '../apply/support.js';
import { expect, MANIFEST, test } from '../support/index.js';
import { AT_BOOT, daemon, ETC, messages } from '../units/support.js';
import { copies, project } from './support.js';

test('the last ten edits that were repaired are kept, each once, and our own versions are not', async ({
  sharedHost: host,
}) => {
  const manifest = (content: string) => project('edits', { files: { '/etc/edits.conf': { content } } });
  await host.converge(manifest('v1\n'));
  await host.converge(manifest('v2\n'));
  expect(await copies(host, 'edits', 'edits', '/etc/edits.conf')).toEqual([]);

  const output = await host.sh(`for edit in $(seq 12) 12; do
    echo edit-$edit >/etc/edits.conf; sysinit apply -f ${MANIFEST}
  done`);

  expect(output).toContain(
    `/etc/edits.conf was changed on the host; an apply keeps a copy of that in ${STATE}/edits/edits`,
  );
  expect(await copies(host, 'edits', 'edits', '/etc/edits.conf')).toEqual(
    [3, 4, 5, 6, 7, 8, 9, 10, 11, 12].map((number) => `edit-${number}`),
  );
  expect(
    await host.sh(`cd ${STATE}/edits; ls edits | wc -l; ls attributes/edits | wc -l; grep -rlx edit-2 . | wc -l`),
  ).toBe('10\n10\n0');
});

test('an edit of a unit file is kept, and so is a link that someone added to a unit that goes', async ({
  sharedHost: host,
}) => {
  const manifest = project('links', { units: { linked: daemon({ Install: AT_BOOT }) } });
  await host.converge(manifest);
  await host.sh(`echo '# mine' >>${ETC}/linked.service; systemctl add-wants timers.target linked`);

  await host.converge(manifest);
  await host.converge(project('links'), '--prune');

  expect((await copies(host, 'links', 'edits', `${ETC}/linked.service`)).at(-1)).toBe('# mine');
  expect(await host.sh(`cd ${STATE}/links/edits; find . -type l | cut -d/ -f6-`)).toBe(
    'timers.target.wants/linked.service',
  );
});

test('what a service writes into its file as it stops, or as it fails, is kept', async ({ sharedHost: host }) => {
  const path = '/etc/writer.conf';
  const files = { [path]: { content: 'ours\n' } };
  const writes = (text: string) => `/bin/sh -c 'echo ${text} >${path}'`;
  await host.converge(
    project('writer', { files, units: { writer: daemon({ Service: { ExecStop: writes('stopping') } }) } }),
  );

  const pruned = await host.converge(project('writer'), '--prune');
  expect(messages(pruned.json)).toEqual([expect.stringMatching(/changed during the apply; that version is kept as/)]);
  const failing = crashing('writer', { ExecStartPre: writes('failing') });
  expect((await host.apply(project('writer', { files, units: { writer: failing } }))).exitCode).toBe(3);

  expect([await host.exists(path), await copies(host, 'writer', 'edits', path)]).toEqual([
    false,
    ['stopping', 'failing'],
  ]);
});

test("the copy of a link never leads the clearing of old edits to the host's own files", async ({
  sharedHost: host,
}) => {
  const edits = `${STATE}/led/edits`;
  const manifest = project('led', { files: { '/opt/led/conf': { content: 'ours\n' } } });
  await host.converge(manifest);
  await host.sh(`mkdir /srv/led; echo theirs >/srv/led/conf; echo edit >/opt/led/conf
    for n in $(seq 10 21); do mkdir -p ${edits}/2000$n/opt; ln -s /srv/led ${edits}/2000$n/opt/led; done`);

  await host.converge(manifest);

  expect(await host.sh('cat /srv/led/conf /opt/led/conf')).toBe('theirs\nours');
});
