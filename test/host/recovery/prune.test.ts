import { expect, test } from '../support/index.js';
import { AT_BOOT, daemon, ETC, messages, packaged, prepare } from '../units/support.js';
import { copies, describeFiles, project } from './support.js';

test("a prune leaves someone's own file, unit, drop-in or link at a path that was ours", async ({
  sharedHost: host,
}) => {
  const dropins = { tune: { Service: { TasksMax: 20 } } };
  const units = { 'o-own': daemon({ Install: AT_BOOT }), 'o-edited': daemon(), 'o-stays': daemon({ dropins }) };
  const files = Object.fromEntries(['own', 'link', 'intact'].map((name) => [`/etc/o-${name}`, { content: 'ours\n' }]));
  await host.converge(project('own', { units, files }));
  const rest = project('own', { units: { 'o-stays': daemon({ dropins }) } });
  await host.converge(rest);
  await prepare(
    host,
    {
      '/etc/o-own': 'mine',
      [`${ETC}/o-own.service`]: packaged(),
      [`${ETC}/o-stays.service.d/tune.conf`]: '[Service]\nTasksMax=20',
    },
    `ln -sf o-own /etc/o-link; chmod 600 /etc/o-intact; echo '# a note' >>${ETC}/o-edited.service`,
  );
  const theirs = ['/etc/o-link', '/etc/o-own', `${ETC}/o-own.service`, `${ETC}/o-stays.service.d/tune.conf`];
  const look = async () => [await describeFiles(host, ...theirs, `${ETC}/*/o-own*`), await host.invocation('o-own')];
  const before = await look();

  const bare = project('own', { units: { 'o-stays': daemon() } });
  const warnings = ({ notices }) => messages({ notices: notices.filter(({ severity }) => severity === 'warning') });
  const expected = theirs.map(
    (path) => `${path} has left the manifests, but it is no longer what sysinit wrote, so it stays`,
  );
  expect(warnings((await host.plan(bare, '--prune', { user: 'bob' })).json)).toEqual(expect.arrayContaining(expected));
  expect(warnings((await host.converge(bare, '--prune')).json).sort()).toEqual(expected);

  expect(await look()).toEqual(before);
  expect([await host.exists('/etc/o-intact'), await host.exists(`${ETC}/o-edited.service`)]).toEqual([false, false]);
  expect((await copies(host, 'own', 'edits', `${ETC}/o-edited.service`)).at(-1)).toBe('# a note');
  expect((await host.plan(bare, '--prune')).json).toMatchObject({ steps: [], notices: [] });
});

test('two projects that list one path are told, and neither prunes it from under the other', async ({
  sharedHost: host,
}) => {
  await host.sh('mkdir /etc/both; ln -s both /etc/either');
  const of = (name: string, content: string, path = '/etc/both/conf') =>
    project(name, { files: { [path]: { content } } });
  await host.converge(of('one', 'one\n'));

  expect((await host.apply(of('two', 'two\n'))).stderr).toMatch(
    /was written by the project "one", and differs\n.*\n?[^]*--adopt/,
  );
  const told = (name: string) => [expect.stringContaining(`also belongs to the project "${name}"`)];
  expect(messages((await host.plan(of('two', 'one\n', '/etc/either/conf'))).json)).toEqual(told('one'));
  expect(messages((await host.converge(of('two', 'two\n'), '--adopt')).json)).toEqual(told('one'));
  const again = await host.apply(of('one', 'one\n'));
  expect([again.exitCode, again.stderr]).toEqual([1, expect.stringContaining('written by the project "two"')]);

  expect(messages((await host.converge(project('one'), '--prune')).json)).toEqual(told('two'));
  expect(await host.read('/etc/both/conf')).toBe('two\n');
  expect((await host.plan(of('two', 'two\n'))).json).toMatchObject({ steps: [], notices: [] });

  // Equal content says nothing of whose the file is.
  await host.converge(of('one', 'two\n'));
  await host.converge(project('two'), '--prune');
  expect(await host.read('/etc/both/conf')).toBe('two\n');
  await host.converge(project('one'), '--prune');
  expect(await host.exists('/etc/both/conf')).toBe(false);
});
