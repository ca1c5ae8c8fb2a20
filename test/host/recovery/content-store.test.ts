import { createHash } from 'node:crypto';
import { crashing, STATE } from '../apply/support.js';
import { expect, type Host, MANIFEST, test, waitFor } from '../support/index.js';
import { daemon, ETC, messages } from '../units/support.js';
import { describeFiles, json, project, rollback } from './support.js';

const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
const mebibytes = async (host: Host, name: string) =>
  Math.floor(Number(await host.sh(`du -sk ${STATE}/${name} | cut -f1`)) / 1024);

test('a content is held once by all generations, and by an original that equals it', async ({ sharedHost: host }) => {
  await host.sh('mkdir -p /srv/manifests; head -c 2M /dev/urandom | tee /srv/manifests/blob >/opt/blob');
  for (const version of [1, 2, 3, 4, 5]) {
    const files = { '/opt/blob': { source: 'blob' }, '/opt/blob-twin': { source: 'blob' } };
    await host.converge(project('once', { files: { ...files, '/opt/version': { content: `v${version}` } } }));
  }
  expect(await mebibytes(host, 'once')).toBe(2);
});

test('what no kept generation needs is collected, and history reads no content', async ({ sharedHost: host }) => {
  await host.writeManifest({ project: 'many', files: { '/opt/many': { source: 'many' } } });
  await host.sh(
    `for n in $(seq 25); do yes version-$n | head -c 1M >/srv/manifests/many; sysinit apply -f ${MANIFEST}; done`,
  );
  const broken = { project: 'many', files: { '/opt/many': { content: 'never' } }, units: { many: crashing('many') } };
  expect((await host.apply(broken)).exitCode).toBe(3);
  expect(await mebibytes(host, 'many')).toBe(20);

  // Reading a pipe that has no writer would never end.
  const swap = `cd ${STATE}/many; mv content real; mkdir content; for name in $(ls real); do mkfifo content/$name; done`;
  await host.sh(swap);
  const { generations } = await json(host, 'history', '--project', 'many');
  expect(generations.map(({ generation, summary }) => `${generation} ${summary}`)).toEqual(
    Array.from({ length: 20 }, (_none, index) => `${index + 6} 0 added, 1 changed, 0 removed`),
  );
  await host.sh(`cd ${STATE}/many; rm -r content; mv real content`);
  await rollback(host, 'many', '6');
  expect(await host.sh('head -n 1 /opt/many')).toBe('version-6');
});

test('a damaged content is never written to the host, and is mended by the next apply that has it', async ({
  sharedHost: host,
}) => {
  const manifest = (content: string) => project('rot', { files: { '/opt/rot': { content } } });
  for (const content of ['one', 'two']) await host.converge(manifest(content));
  await host.sh(`echo rotten >${STATE}/rot/content/${sha256('one')}`);

  const refused = await json(host, 'rollback', '--project', 'rot');
  expect([refused.exitCode, messages(refused), await host.read('/opt/rot')]).toEqual([
    1,
    ['generation 1 is damaged'],
    'two',
  ]);
  for (const content of ['one', 'three']) await host.converge(manifest(content));
  await rollback(host, 'rot', '1');
  expect(await host.read('/opt/rot')).toBe('one');
});

test('an original that is larger than any string is streamed in and out', async ({ sharedHost: host }) => {
  await host.sh('echo start >/opt/huge; truncate -s 520M /opt/huge; echo end >>/opt/huge');
  const before = await describeFiles(host, '/opt/huge');
  await host.write('/opt/peak.cjs', "process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS));");
  const peakOf = async (...words: string[]) => {
    const { exitCode, stderr } = await host.sysinit(words, { env: { NODE_OPTIONS: '--require=/opt/peak.cjs' } });
    expect(exitCode, stderr).toBe(0);
    return Number(/peak (\d+)/.exec(stderr)[1]) / 1024;
  };
  await host.writeManifest(project('huge', { files: { '/opt/huge': { content: 'small' } } }));

  expect(await peakOf('apply', '-f', MANIFEST, '--adopt')).toBeLessThan(250);
  expect(await peakOf('rollback', '0', '--project', 'huge')).toBeLessThan(250);
  expect(await describeFiles(host, '/opt/huge')).toBe(before);
  await host.sh(`rm -r /opt/huge ${STATE}/huge`);
});

test('another user finds no secret in the state, and no digest to guess one by', async ({ sharedHost: host }) => {
  await host.sh(`mkdir -m 700 /etc/vault; ln -s vault /etc/way-in; umask 077; echo planted-original >/etc/private`);
  const manifest = (version: string, more = {}) =>
    project('private', {
      files: {
        '/etc/private': { content: `planted-mode-${version}`, mode: '0600' },
        '/etc/marked': { content: `planted-marked-${version}`, secret: true, mode: '0644' },
        '/etc/vault/a': { content: `planted-folder-${version}` },
        '/etc/way-in/b': { content: `planted-link-${version}` },
        '/etc/open': { content: 'open' },
      },
      units: { private: daemon({ Service: { Environment: `TOKEN=planted-unit-${version}`, ...more } }) },
    });
  await host.converge(manifest('v1'), '--adopt');
  await host.sh('echo planted-edit >/etc/private');
  await host.converge(manifest('v2'));
  const unitTexts = [await host.read(`${ETC}/private.service`)];
  // The pending transaction and the backups are there only while an apply is unfinished.
  const shim = await host.shim('systemctl', '[ "$1" != restart ] || { kill -KILL $PPID; exit 1; }');
  expect((await host.apply(manifest('v3'))).exitCode).toBe(137);
  await shim.remove();
  unitTexts.push(await host.read(`${ETC}/private.service`));

  const { stdout: seen } = await host.run(
    ['find', `${STATE}/private`, '-print', '-type', 'f', '-exec', 'cat', '{}', ';'],
    {
      user: 'bob',
    },
  );

  const texts = ['mode', 'marked', 'folder', 'link'].flatMap((kind) => [1, 2, 3].map((n) => `planted-${kind}-v${n}`));
  const digests = [...texts, ...unitTexts, 'planted-original\n', 'planted-edit\n'].map(sha256);
  expect(['planted', ...digests].filter((secret) => seen.includes(secret))).toEqual([]);
  expect(seen).toContain(sha256('open'));
  expect(await host.sh(`find ${STATE}/private/content -perm /077`)).toBe('');
});

test('logs masks the secrets that the state knows, away from the manifests and after a rotation', async ({
  sharedHost: host,
}) => {
  const ExecStartPre = `/bin/sh -c 'echo "saw $$(cat /etc/rotated) and $$DB_PASSWORD and $$DSN"'`;
  const manifest = (version: string) =>
    project('rotated', {
      files: { '/etc/rotated': { content: `planted-file-${version}\n`, secret: true } },
      units: {
        rotated: daemon({
          Service: { ExecStartPre, Environment: { DB_PASSWORD: `planted-name-${version}`, DSN: '${{ env.DSN }}' } },
        }),
      },
    });
  for (const version of ['v1', 'v2'])
    await host.converge(manifest(version), { env: { DSN: `planted-env-${version}` } });
  await waitFor(async () =>
    (await host.journal('rotated')).includes('planted-file-v2 and planted-name-v2 and planted-env-v2'),
  );

  for (const flags of [[], ['-f', MANIFEST]]) {
    const output = await host.output(['sysinit', 'logs', 'rotated', ...flags]);
    expect(output.match(/saw .*/g)).toEqual(Array(2).fill('saw (secret) and (secret) and (secret)'));
  }
  const other = await host.sysinit(['logs', 'rotated'], { user: 'bob' });
  expect(other.stdout + other.stderr).not.toMatch(/planted|state/);
});
