import { publish, serve } from '../resources/support.js';
import { expect, test, waitFor } from '../support/index.js';
import { makeRemote, push, REMOTE, WORK } from './remote.js';
import { FOLDER, running, service, startAgent, stop, untilRunning } from './support.js';

// It sends /srv/releases/slow a byte at a time, and the rest at once when /srv/go exists.
const TRICKLE = `const fs = require('node:fs');
require('node:http').createServer((request, response) => {
  const bytes = fs.readFileSync('/srv/releases/slow');
  console.log('asked');
  response.on('close', () => console.log(response.writableEnded ? 'sent' : 'given up'));
  let sent = 0;
  const timer = setInterval(() => {
    if (!fs.existsSync('/srv/go')) return void response.write(bytes.subarray(sent, ++sent));
    clearInterval(timer);
    response.end(bytes.subarray(sent));
  }, 100);
}).listen(8001, '127.0.0.1', () => console.log('ready'));`;

test('repairs, newer revisions and suspend go on while a download trickles', async ({ host }) => {
  const { sha256 } = await publish(host, 'slow', 'x'.repeat(100_000));
  const server = await host.spawn(['node', '-e', TRICKLE]);
  await server.waitForOutput('ready');
  const files = { '/opt/slow': { url: 'http://127.0.0.1:8001/slow', sha256 } };
  await host.writeManifest({ units: { web: service(1) } });
  const agent = await startAgent(host, ['-f', FOLDER, '--timeout', '1h']);
  await agent.until(/^Applied/);

  await host.writeManifest({ units: { web: service(2) }, files });
  await agent.until(/is being fetched/);
  await stop(host, ['web']);
  await agent.until(/^Applied/, 2);
  expect(await running(host, 'web')).toBe('1');
  await host.sh('sysinit suspend; sysinit resume');

  await host.writeManifest({ units: { web: service(3) } });
  await untilRunning(host, 'web', 3);
  await server.waitForOutput('given up');

  // A revision that needs the same download lets it go on, and so does a repair.
  await host.writeManifest({ units: { web: service(4) }, files });
  await agent.until(/is being fetched/, 2);
  await host.writeManifest({ units: { web: service(5) }, files });
  await stop(host, ['web']);
  await agent.until(/^Applied/, 4);
  await host.write('/srv/go', '');
  await untilRunning(host, 'web', 5);
  expect(await host.sh('sha256sum </opt/slow')).toContain(sha256);
  expect(server.stdout.match(/asked/g)).toHaveLength(2);
  expect(await host.sh('ls -A /var/lib/sysinit/system/default/incoming')).toBe('');
});

test('other units are repaired while a repair waits for its download', async ({ host }) => {
  await serve(host);
  const download = await publish(host, 'tool', 'a tool');
  await host.writeManifest({ units: { web: service(1) }, files: { '/opt/tool': download } });
  const agent = await startAgent(host, ['-f', FOLDER, '--timeout', '1h']);
  await agent.until(/^Applied/);
  // The server waits for ever to read the pipe.
  await host.sh(`rm /srv/releases/tool; mkfifo /srv/releases/tool
    rm /var/lib/sysinit/system/default/content/${download.sha256} /opt/tool`);
  await stop(host, ['web']);
  await untilRunning(host, 'web', 1);
  expect(await host.exists('/opt/tool')).toBe(false);
});

test('after a rollback, a revert and a resume, the reverted commit is not deployed again', async ({ host }) => {
  await makeRemote(host);
  await push(host, { units: { web: service(1) } });
  const agent = await startAgent(host, ['--git', REMOTE]);
  await agent.until(/^Applied/);
  await push(host, { units: { web: service(2) } });
  await agent.signal('SIGHUP');
  await agent.until(/^Applied/, 2);

  await host.output(['sysinit', 'rollback', '--settle', '0']);
  await agent.until(/agent is suspended/);
  const invocation = await host.invocation('web');
  const revert = await host.sh('git revert --no-edit HEAD >/dev/null; git push -q origin main; git rev-parse HEAD', {
    cwd: WORK,
  });
  await host.output(['sysinit', 'resume']);
  await waitFor(() => agent.logged(/^(Applied|The host matches)/).length > 2);
  expect(agent.logged(/^(Applied|The host matches)/)[2]).toMatchObject({ revision: revert, outcome: 'unchanged' });
  expect(await host.invocation('web')).toBe(invocation);
});
