import { createHmac } from 'node:crypto';
import { expect, test, waitFor } from '../support/index.js';
import { makeRemote, push, REMOTE, request, serveRemote, WORK } from './remote.js';
import { running, service, startAgent, stop, untilRunning } from './support.js';

const web = (version: number) => ({ units: { web: service(version) } });

test('it recovers from a rewritten branch, a lock left in its checkout and a fetch that stalls', async ({ host }) => {
  await makeRemote(host);
  const server = await serveRemote(host, 'deploy:pw');
  await host.write('/root/.git-credentials', 'http://deploy:pw@127.0.0.1:8000\n');
  await host.sh('git config --global credential.helper store');
  await push(host, web(1));
  const agent = await startAgent(host, [
    '--git',
    'http://127.0.0.1:8000/config.git',
    '--ref',
    'main',
    '--timeout',
    '3s',
  ]);
  await untilRunning(host, 'web', 1);

  await push(host, web(2), '--amend');
  await agent.signal('SIGHUP');
  await untilRunning(host, 'web', 2);

  await host.sh('cd /var/lib/sysinit/agent/*/git/repository; touch index.lock shallow.lock refs/sysinit/wanted.lock');
  const third = await push(host, web(3));
  await agent.signal('SIGHUP');
  await untilRunning(host, 'web', 3);
  // A stop before the apply has ended would pass for the service's own clean end.
  await waitFor(() => agent.logged(/^Applied/).some(({ revision }) => revision === third));

  await host.write('/srv/stall', '');
  await push(host, web(4));
  await agent.signal('SIGHUP');
  await server.waitForOutput('stalled');
  await stop(host, ['web']);
  await untilRunning(host, 'web', 3);
  await agent.until(/no answer within/);
  await host.sh('rm /srv/stall');
  await untilRunning(host, 'web', 4);
  await waitFor(async () => (await host.run(['pgrep', 'git'])).stdout === '');
});

test('an unsigned commit changes nothing, nor does one that a stranger signed', async ({ host }) => {
  const once = () =>
    host.sysinit(['watch', '--once', '--settle', '0', '--git', REMOTE, '--allowed-signers', '/srv/signers']);
  await makeRemote(host);
  await host.sh(`for key in ours theirs; do ssh-keygen -q -t ed25519 -N '' -f /srv/$key; done
    echo "test@example.org $(cat /srv/ours.pub)" >/srv/signers; git -C ${WORK} config gpg.format ssh`);
  await push(host, web(1), '-S/srv/ours');
  expect(await once()).toMatchObject({ exitCode: 0 });
  const invocation = await host.invocation('web');

  for (const flags of [[], ['-S/srv/theirs']]) {
    const commit = await push(host, web(2), ...flags);
    expect(await once()).toMatchObject({ exitCode: 1, stderr: expect.stringContaining(`${commit} is not applied`) });
    expect(await host.invocation('web')).toBe(invocation);
  }

  await push(host, web(3), '-S/srv/ours');
  expect(await once()).toMatchObject({ exitCode: 0 });
  expect(await running(host, 'web')).toBe('3');
});

test('a wrongly signed webhook changes nothing, and the password in the URL shows nowhere', async ({ host }) => {
  const deliver = (secret: string) => {
    const signature = `sha256=${createHmac('sha256', secret).update('{}').digest('hex')}`;
    return request(host, '/webhook', { method: 'POST', body: '{}', headers: { 'x-hub-signature-256': signature } });
  };
  await makeRemote(host);
  await serveRemote(host, 'deploy:hunter2/@x');
  await host.write('/srv/secret', 'right\n');
  await push(host, web(1));
  const git = await host.shim('git');
  const url = 'http://deploy:hunter2%2F%40x@127.0.0.1:8000/config.git';
  const flags = ['--listen', '9558', '--webhook-secret-file', '/srv/secret', '--verbose'];
  const agent = await startAgent(host, ['--git', url, ...flags]);
  await agent.until(/^Applied/);

  await push(host, web(2));
  const fetches = async () => (await git.calls()).filter((words) => words.includes('ls-remote')).length;
  expect(await deliver('wrong')).toMatchObject({ status: 401 });
  expect((await request(host, '/metrics')).body).toContain('sysinit_webhooks_total{result="unsigned"} 1');
  expect([await fetches(), await running(host, 'web')]).toEqual([1, '1']);
  expect(await deliver('right')).toMatchObject({ status: 202 });
  await untilRunning(host, 'web', 2);

  await host.write('/srv/credentials', 'deploy:another');
  await deliver('right');
  await agent.until(/^cannot fetch/);
  const [status, metrics] = [await request(host, '/status'), await request(host, '/metrics')];
  expect(status.body).toContain('Authentication failed');
  expect(metrics.body).toContain('sysinit_source_up 0');
  const onHost = await host.sh('ps -eww -o args; sysinit status; sysinit history; grep -rah "" /var/lib/sysinit /root');
  expect(onHost).toContain('watch --settle');
  expect([agent.stderr, status.body, metrics.body, onHost, ...(await git.calls())].join()).not.toContain('hunter2');
});
