import { stringify } from 'yaml';
import { json } from '../recovery/support.js';
import { expect, type Host, PACKAGE, test, waitFor } from '../support/index.js';
import { forgeFlags, NOTIFY, startReceiver } from './receiver.js';
import { makeRemote, push, REMOTE, request, WORK } from './remote.js';
import { crashing, running, service, stop } from './support.js';

const AGENT = 'sysinit-agent.service';
const TELLING = `${NOTIFY} ${forgeFlags('github')}`;
const FLAGS = `--git ${REMOTE} -f . --prune --settle 0 --timeout 10s --interval 1h ${TELLING}`;

/** The agent runs in its own unit. `deploy` pushes, with the agent's flags, and has it look. */
async function install(host: Host, flags: string, units: object) {
  await makeRemote(host);
  await host.sh(`cp -r ${PACKAGE}/manifests/agent ${WORK}/agent`);
  const commit = async (manifest: string | object, own: string) => {
    await host.sh(`sed -i 's|agent_options: .*|agent_options: ${own}|' ${WORK}/agent/sysinit.yaml`);
    return push(host, manifest);
  };
  const first = await commit({ units }, flags);
  // A process that ends gives a receiver only so long, and a test must not depend on that.
  const quiet = flags.replace(` ${TELLING}`, '');
  expect(await host.sysinit(['watch', '--once', ...quiet.split(' ')])).toMatchObject({ exitCode: 0 });
  await waitFor(async () => (await host.property(AGENT, 'StatusText')).startsWith('in sync'));
  return {
    first,
    async deploy(manifest: string | object, own = flags) {
      const revision = await commit(manifest, own);
      await request(host, '/webhook', { method: 'POST', headers: { 'x-gitlab-token': 'forge-token' } });
      return revision;
    },
  };
}

const WITH_WEBHOOK = `${FLAGS} --listen 9558 --webhook-secret-file /srv/token`;

test('a deploy, a rollback, drift and a lost source are each told once, and seen on the host', async ({ host }) => {
  const receiver = await startReceiver(host, 'silent', 'limited', 'chat');
  const { first, deploy } = await install(host, WITH_WEBHOOK, { web: service(1) });
  await receiver.untilState(first, 'success');

  const leaking = {
    ExecStart: "/bin/sh -c 'echo $TOKEN; exit 1'",
    Type: 'notify',
    Environment: { TOKEN: 'HUSH-unit' },
  };
  const broken = { units: { web: { ...crashing(), Service: leaking } } };
  const bad = await deploy(broken);
  await receiver.untilState(bad, 'failure');
  await waitFor(async () =>
    (await host.property(AGENT, 'StatusText')).startsWith(`rolled back ${bad.slice(0, 8)}: web.service`),
  );
  expect(await host.output(['sysinit', 'status'])).toMatch(
    new RegExp(
      `^Agent: follows ${REMOTE}, at ${first.slice(0, 8)}\n  rolled back ${bad.slice(0, 8)}: web.service exited with status 1\n`,
    ),
  );
  expect((await json(host, 'status')).refused).toEqual({
    revision: bad,
    reason: 'rolled-back',
    cause: 'web.service exited with status 1',
  });
  expect((await json(host, 'history')).attempts).toMatchObject([
    { revision: bad, outcome: 'rolled-back', cause: 'web.service exited with status 1' },
  ]);
  const warnings = await host.sh(`journalctl --sync; journalctl -q -o cat -p warning -u ${AGENT}`);
  expect([warnings.includes('the revision is rolled back'), warnings.includes('"level":"info"')]).toEqual([
    true,
    false,
  ]);

  await host.sh(`echo words >${WORK}/README`);
  const readme = await deploy(`# The lines move.\n${stringify(broken)}`);
  await receiver.untilState(readme, 'failure');
  expect((await host.journal('web')).match(/Failed with result/g)).toHaveLength(1);

  const fix = await deploy({ units: { web: service(2) } });
  await receiver.untilState(fix, 'success');
  expect(await host.output(['sysinit', 'history', '2'])).toMatch(/~ web.service\n.*VERSION=1.*→ VERSION=2/s);
  await stop(host, ['web']);
  await receiver.untilEvent('drift-repaired');
  await host.sh(`mv ${REMOTE} /srv/away; systemctl reload ${AGENT}`);
  await receiver.untilEvent('source-lost');
  await host.sh(`mv /srv/away ${REMOTE}`);
  await receiver.untilEvent('source-recovered');
  const invalid = await deploy({ units: { '<!channel> `@here`': service() } });
  await receiver.untilEvent('refused');

  const events = await receiver.events();
  expect(events.map(({ event, revision }) => [event, revision])).toEqual([
    ['rolled-back', bad],
    ['deployed', fix],
    ['recovered', fix],
    ['drift-repaired', fix],
    ['source-lost', fix],
    ['source-recovered', fix],
    ['refused', invalid],
  ]);
  expect(events[1]).toMatchObject({
    version: 1,
    host: await host.sh('uname -n'),
    steps: expect.arrayContaining([expect.objectContaining({ action: 'restart' })]),
  });
  expect(events[6].text).toMatch(/^`[^`]+` refused `\w{8}`: `[^`<>@]+channel[^`<>@]+`\.$/);
  await waitFor(async () => expect(await receiver.events('limited')).toEqual(events));
  expect(await receiver.states(fix)).toEqual(['pending', 'success']);
  const shown = [
    (await receiver.all()).map(({ body }) => body),
    await host.journal(AGENT),
    await host.sh('cat /var/lib/sysinit/agent/*/status.json'),
    await json(host, 'history'),
  ];
  expect(JSON.stringify(shown)).not.toContain('HUSH');
});

test('the agent refuses flags that it could not start with, and takes back a change that it does not survive', async ({
  host,
}) => {
  const receiver = await startReceiver(host, 'chat');
  const { deploy } = await install(host, WITH_WEBHOOK, { web: service(1) });
  const [agent, web] = [await host.invocation(AGENT), await host.invocation('web')];
  const misspelt = await deploy({ units: { web: service(2) } }, `${WITH_WEBHOOK} --prnue`);
  await receiver.untilState(misspelt, 'failure');
  expect([await host.invocation(AGENT), await host.invocation('web')]).toEqual([agent, web]);
  expect((await json(host, 'status')).refused.cause).toContain("unknown option '--prnue'");

  for (const [flags, cause] of [
    [WITH_WEBHOOK.replace('9558', '8100'), 'it exited with status 1'],
    [WITH_WEBHOOK.replace('-f .', '-f nowhere'), 'it refuses its source'],
    [`${WITH_WEBHOOK} --ref mian`, 'has no branch or tag named "mian"'],
  ]) {
    const fatal = await deploy({ units: { web: service(3) } }, flags);
    await waitFor(async () =>
      (await receiver.events()).some(({ event, revision }) => event === 'rolled-back' && revision === fatal),
    );
    await receiver.untilState(fatal, 'failure');
    expect(await receiver.states(fatal)).not.toContain('success');
    expect([await running(host, 'web'), await host.read('/etc/sysinit/agent.env')]).toEqual([
      '1',
      `SYSINIT_OPTIONS='${WITH_WEBHOOK}'\n`,
    ]);
    expect((await json(host, 'status')).refused).toMatchObject({
      revision: fatal,
      cause: expect.stringContaining(cause),
    });
  }

  const good = await deploy({ units: { web: service(4) } }, `${WITH_WEBHOOK} --adopt`);
  await receiver.untilState(good, 'success');
  await receiver.untilEvent('recovered');
  expect((await receiver.events()).filter(({ event }) => event === 'deployed').at(-1)).toMatchObject({
    revision: good,
  });
  expect([await running(host, 'web'), (await json(host, 'history')).attempts.length]).toEqual(['4', 3]);
  expect((await receiver.events()).map(({ event }) => event).join(' ')).toBe(
    'refused rolled-back rolled-back rolled-back deployed recovered',
  );
  await host.systemctl(['stop', AGENT]);
  expect(await host.output(['sysinit', 'status'])).toContain(`${AGENT} is not running`);
});
