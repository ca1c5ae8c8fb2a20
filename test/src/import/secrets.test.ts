import { chmodSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withHeader } from '../../../reconciler/unit/header.js';
import { importUnits } from '../../../src/import/import.js';
import { folderWith } from '../manifest/support.js';
import { importFile, roundTrip } from './support.js';

test.for<[string, Record<string, string>]>([
  ['Environment=A=1 DB_PASSWORD=planted B=2', { DB_PASSWORD: 'planted' }],
  ['Environment="API_TOKEN=planted 100%% \\"planted\\""', { API_TOKEN: 'planted 100% "planted"' }],
  ['Environment=DB=pg://me:planted%%40x@db/a%%20b', { DB_PASSWORD: 'planted%40x' }],
  ['Environment=DB=pg://me:plan/ted@db/%i', { DB_PASSWORD: 'plan/ted' }],
  ['Environment=TOKEN=planted1\nEnvironment=\nEnvironment=TOKEN=planted2', { TOKEN: 'planted1', TOKEN_2: 'planted2' }],
  ['SetCredential=db:planted', { A_DB: 'planted' }],
  ['ExecStart=/bin/x --token planted1 -v --password=planted2 last', { A_TOKEN: 'planted1', A_PASSWORD: 'planted2' }],
  [
    'ExecStart=/bin/x "--password=planted planted" --secret \'planted 2\'',
    { A_PASSWORD: 'planted planted', A_SECRET: 'planted 2' },
  ],
  [
    'ExecStart=/bin/x --api-key \\\n planted https://me:planted@host/a@b',
    { A_API_KEY: 'planted', A_PASSWORD: 'planted' },
  ],
  ["ExecStart=/bin/sh -c 'x --token=planted'", { A_TOKEN: 'planted' }],
  ["ExecStart=/bin/sh -c 'TOKEN=planted exec x'", { A_TOKEN: 'planted' }],
  ['Environment=CACHE_KEY=planted%%i-%i', { CACHE_KEY: 'planted%i-' }],
  ['ExecStart=/bin/x --token=%H.planted', { A_TOKEN: '.planted' }],
  ['X-Token=planted', { A_X_TOKEN: 'planted' }],
])('the secret in %s is left to the environment', async ([lines, env]) => {
  const { manifest, told } = await roundTrip(`[Service]\n${lines}\n`, { env });
  expect(manifest + told.join()).not.toMatch(/plan.?ted/);
  expect(told).toEqual(Object.keys(env).map((name) => expect.stringContaining(`\${{ env.${name} }}`)));
});

test.for([
  'Environment=TLS_KEY=/etc/a/key.pem TOKEN=%d/token TOKEN_AUTH=true SECRET= PASSWORD_FILE=x',
  'ExecStart=/bin/x --token ${TOKEN} --password $PASSWORD pg://me:${PASSWORD}@db',
  'ExecStart=/bin/x --key server.key --tls-key=/data/tls/k.pem',
  'ExecStart=/bin/x --client-key=/etc/k -v /etc/passwd:/host/passwd:ro',
  'LoadCredential=token:/etc/token',
  'SyslogIdentifier=token: renewal',
])('%s holds no secret, and stays', async (line) => {
  const { told } = await roundTrip(`[Service]\n${line}\n`);
  expect(told.filter((notice) => !notice.endsWith('which is left out'))).toEqual([]);
});

test('a command with secrets keeps its continued lines', async () => {
  const command = (first: string, second: string, indent = '') =>
    ['/bin/x', `  -e TOKEN=${first}`, '  -v', `--secret=${second}`, '  last'].join(` \\\n${indent}`);
  const env = { A_TOKEN: 'planted1', A_SECRET: 'planted2' };
  const { manifest } = await roundTrip(`[Service]\nExecStart=${command('planted1', 'planted2')}\n`, { env });
  expect(manifest).toContain(command('${{ env.A_TOKEN }}', '${{ env.A_SECRET }}', ' '.repeat(8)));
});

test('a secret in a comment, on a broken line or among mount options is not printed', async () => {
  const text = '[Mount]\n#Environment=TOKEN=planted\nplanted\nOptions=user=me,password=planted,ro\n';
  const { manifest, told } = await importFile({ 'mnt.mount': text });
  expect(manifest + told.join()).not.toContain('planted');
  expect(manifest).toContain('Options: user=me,password=${{ env.MNT_PASSWORD }},ro');
});

test('of a file that others cannot read, no variable and no comment is printed', async () => {
  const path = `${folderWith({ 'a.service': '[Service]\n# planted\nEnvironment=DSN=planted\n' })}/a.service`;
  chmodSync(path, 0o600);
  const { manifest, diagnostics } = await importUnits([path]);
  expect(manifest + JSON.stringify(diagnostics)).not.toContain('planted');
  expect(manifest).toContain('DSN: ${{ env.DSN }}');
});

test('a file that sysinit wrote is imported without its header, unless it holds secrets', async () => {
  const written = (secretKeys: string[]) => ({
    'a.service': withHeader('[Service]\nExecStart=/bin/x planted\n', { project: 'shop', keep: false, secretKeys }),
  });
  const open = await importFile(written([]));
  expect(open.manifest).toBe('units:\n  a.service:\n    Service:\n      ExecStart: /bin/x planted\n');
  expect(open.told).toEqual([expect.stringMatching(/^warning.*managed by the project "shop"/)]);
  const closed = await importFile(written(['Service.ExecStart']));
  expect(closed.told).toEqual([expect.stringMatching(/^error.*holds secrets/)]);
  expect(closed.manifest).not.toContain('planted');
});
