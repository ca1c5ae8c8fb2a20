import { crashing, STATE } from '../apply/support.js';
import { expect, test } from '../support/index.js';
import { daemon, messages } from '../units/support.js';
import { copies, decorate, describeFiles, project, rollback } from './support.js';

test.for([
  ['differs', 'ours\n', ['--adopt'], ['adopt', 'write']],
  ['equal', 'theirs\n', [], ['adopt']],
] as const)(
  'a rollback gives back a file that was taken over: %s',
  async ([name, content, flags, steps], { sharedHost: host }) => {
    const path = `/etc/${name}.conf`;
    await host.sh(`echo theirs >${path}; chown bob:alice ${path}; chmod 640 ${path}; ${decorate(path)}`);
    const before = await describeFiles(host, path);
    const manifest = project(name, { files: { [path]: { content, mode: '0640', owner: 'bob', group: 'alice' } } });
    await host.converge(project(name));

    const plan = await host.sysinit([
      'plan',
      '-f',
      await host.writeManifest(manifest),
      '--detailed-exitcode',
      ...flags,
    ]);
    expect(plan.stdout).toMatch(
      new RegExp(`adopt +${path} +taken over; the original is kept in ${STATE}/${name}/orig`),
    );
    expect([plan.exitCode, plan.stdout]).toEqual([2, expect.stringContaining('1 file will be taken over.')]);
    const { json: taken } = await host.converge(manifest, ...flags);
    expect(taken.steps.map(({ action }) => action)).toEqual(steps);
    expect((await host.plan(manifest)).json.steps).toEqual([]);

    await rollback(host, name);
    expect(await describeFiles(host, path)).toBe(before);
    expect((await host.converge(project(name), '--prune')).json).toMatchObject({ steps: [], notices: [] });

    // A second rollback undoes the first, and a third that one.
    await rollback(host, name);
    expect(await host.read(path)).toBe(content);
    await rollback(host, name);
    expect(await describeFiles(host, path)).toBe(before);
    expect(await copies(host, name, 'originals', path)).toEqual(['theirs']);
  },
);

test('a prune removes what was taken over, and says where the original is', async ({ sharedHost: host }) => {
  const path = '/etc/pruned/app.conf';
  await host.sh(`mkdir -m 750 /etc/pruned; echo theirs >${path}; chown bob ${path}; ${decorate(path)}`);
  const before = await describeFiles(host, '/etc/pruned', path);
  await host.converge(project('pruned'));
  await host.converge(project('pruned', { files: { [path]: { content: 'ours\n' } } }), '--adopt');

  const message = messages((await host.plan(project('pruned'), '--prune', { user: 'bob' })).json).at(-1);
  const [, copy] = new RegExp(`^the original of ${path} is kept as (.*)`).exec(message);
  expect(messages((await host.converge(project('pruned'), '--prune')).json)).toEqual([message]);
  expect([await host.exists(path), await host.read(copy)]).toEqual([false, 'theirs\n']);

  await host.sh(
    `cp ${copy} ${path}; cp --attributes-only -a ${copy.replace('/originals/', '/attributes/originals/')} ${path}`,
  );
  expect(await describeFiles(host, '/etc/pruned', path)).toBe(before);
  await host.sh(`echo mine >${path}`);
  expect(messages(await rollback(host, 'pruned', '1'))).toEqual([expect.stringMatching(/taken the place.*stays/)]);
  expect(await host.read(path)).toBe('mine\n');
  await rollback(host, 'pruned', '1', '--adopt');
  expect(await describeFiles(host, '/etc/pruned', path)).toBe(before);
  expect(await copies(host, 'pruned', 'originals', path)).toEqual(['theirs', 'mine']);
});

test('an original outlasts the generations and the state, and goes when a person deletes it', async ({
  sharedHost: host,
}) => {
  const [path, folder] = ['/etc/lasting.conf', `${STATE}/lasting`];
  const manifest = (content: string) => project('lasting', { files: { [path]: { content } } });
  const holders = () => host.sh(`grep -rl theirs ${folder} || true`);
  await host.write(path, 'theirs\n');
  await host.converge(manifest('v1'), '--adopt');
  await host.sh(`cp ${folder}/state.json /run/lasting.json; rm -r ${folder}/*.json ${folder}/generations`);
  await host.converge(manifest('v1'));
  expect(await host.sh(`cat ${folder}/originals/*${path}`)).toBe('theirs\nv1');

  await host.sh(`cp /run/lasting.json ${folder}/state.json; rm -r ${folder}/originals/*`);
  await host.converge(manifest('v2'));
  expect(await holders()).toBe('');
  expect(messages(await rollback(host, 'lasting', '0'))).toEqual([expect.stringContaining('cannot be given back')]);
});

test('a takeover that fails is undone, and leaves one copy however often it is tried', async ({ sharedHost: host }) => {
  await host.write('/etc/retried.conf', 'theirs\n');
  const files = { '/etc/retried.conf': { content: 'ours\n' } };
  const broken = project('retried', { files, units: { retried: crashing('retried') } });
  for (let round = 0; round < 2; round += 1) expect((await host.apply(broken, '--adopt')).exitCode).toBe(3);

  expect(await copies(host, 'retried', 'originals', '/etc/retried.conf')).toEqual(['theirs']);
  expect((await host.apply(project('retried', { files }))).stderr).toContain('--adopt');
});

test('a file that the caller cannot read is an error, and stays', async ({ sharedHost: host }) => {
  const [file, unit] = ['/home/alice/closed.conf', '/home/alice/.config/systemd/user/closed.service'];
  await host.sh('mkdir -p ~/.config/systemd/user', { user: 'alice' });
  for (const path of [file, unit]) await host.write(path, 'theirs\n', { mode: 0o600 });
  const before = await describeFiles(host, file, unit);
  const manifest = { project: 'closed', units: { closed: daemon() }, files: { [file]: { content: 'ours\n' } } };

  for (const flags of [[], ['--adopt']]) {
    const { exitCode, json: result } = await host.apply(manifest, '--user', ...flags, { user: 'alice' });
    expect([exitCode, messages(result)]).toEqual([
      1,
      expect.arrayContaining([unit, file].map((path) => `${path} cannot be read, so no copy of it could be kept`)),
    ]);
  }
  expect(await describeFiles(host, file, unit)).toBe(before);
});

test("a user takes over another's file in a folder of their own, and a failed apply puts that very file back", async ({
  sharedHost: host,
}) => {
  const path = '/home/alice/roots.conf';
  await host.write(path, 'theirs\n');
  const before = await host.sh(`stat -c '%i %U' ${path}`);
  const files = { [path]: { content: 'ours\n' } };
  const apply = (units: object) => host.apply({ project: 'own', files, units }, '--user', '--adopt', { user: 'alice' });

  expect((await apply({ own: crashing('own') })).exitCode).toBe(3);
  expect(await host.sh(`stat -c '%i %U' ${path}`)).toBe(before);
  expect((await apply({})).exitCode).toBe(0);
  await host.output(['sysinit', 'rollback', '0', '--user', '--project', 'own'], { user: 'alice' });
  expect(await host.sh(`cat ${path}; find /home/alice -name '*sysinit-tmp'`)).toBe('theirs');
});

test('an original is not put into an open folder in place of the closed one that it was in', async ({
  sharedHost: host,
}) => {
  await host.sh('mkdir -m 750 /etc/shield; echo theirs | tee /etc/shield/a >/etc/shield/b');
  const files = { '/etc/shield/a': { content: '' }, '/etc/shield/b': { content: '' } };
  await host.converge(project('shield', { files }), '--adopt');
  await host.converge(project('shield'), '--prune');
  await host.sh('rmdir /etc/shield');

  expect(messages(await rollback(host, 'shield', '0'))).toEqual(
    Array(2).fill(expect.stringContaining('is not given back')),
  );
  await host.sh('mkdir -m 750 /etc/shield');
  await rollback(host, 'shield', '0');
  expect(await host.sh('cat /etc/shield/*')).toBe('theirs\ntheirs');
});
