import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { load, loadClean, onlyError, service } from './support.js';

const env = { S: 'hunter 5%' };

test('an env value marks its setting, in every spelling, also by way of a variable', async () => {
  const lines = ['Environment: {A: "${{ vars.v }}"}', 'ExecStart: /a ${{ env.S }}', 'User: a'];
  const { units, secrets, diagnostics } = await loadClean(`${service(...lines)}vars: {v: "\${{ env.S }}"}`, { env });
  expect(units[0].definition.secretKeys).toEqual(['Service.Environment', 'Service.ExecStart']);
  expect(secrets.toSorted()).toEqual(['hunter 5%', 'hunter 5%%', 'hunter\\x205%%']);
  expect(diagnostics.map(({ severity, place }) => `${severity} ${place.line}`)).toEqual(['warning 4', 'warning 5']);
});

test('a variable that is named like a secret is one', async () => {
  const { units, secrets } = await loadClean(service('ExecStart: /a ${{ vars.db_password }}'), {
    vars: { db_password: 'abcd' },
  });
  expect([units[0].definition.secretKeys, secrets]).toEqual([['Service.ExecStart'], ['abcd']]);
});

test('a secret file gives up what a service might log', async () => {
  const files = 'files: {/a: {source: a, secret: true}, /b: {source: b, mode: 0600}, /c: {source: c}}';
  const { secrets } = await loadClean({
    'm.yaml': files,
    a: '# x\r\nA=one\r\nexport B="t w o"\n',
    b: 'three\n',
    c: 'C=open',
  });
  expect(secrets).toEqual(['one', 't w o', 'three']);
});

test('so do JSON, YAML and a key in base64, but not their ports', async () => {
  const { secrets } = await loadClean({
    'm.yaml': 'files: {/a: {source: a, secret: true}}',
    a: '{\n "dsn": "in json",\n "port": 8080\n}\ndb:\n  dsn: in yaml\nQUJDREVGR0hJSktMTU5PUA==\nPIN_SECRET=1234\n',
  });
  expect(secrets).toEqual(['in json', 'in yaml', 'QUJDREVGR0hJSktMTU5PUA==', '1234']);
});

test('a misspelt SetCredential is masked in its error', async () => {
  const { errors } = await load('units:\n  a:\n    Service:\n      SetCredentia: db:hunter\n');
  expect(errors).toMatchObject([{ excerpt: '      SetCredentia: (secret)' }]);
});

test.for([
  'units:\n  ${{ env.S }}: {}',
  'units: {a: {Unit: {After: "${{ env.S }}"}}}',
  'files:\n  /${{ env.S }}: {content: a}',
])('an env value cannot be a name: %j', async (text) =>
  expect(await onlyError(text, { env })).toMatch(/shown in plans/),
);

test('an unset env value is an error, or a note where that is allowed', async () => {
  const text = `${service('Environment: {A: "${{ env.S }}"}')}    health: {http: "\${{ env.S }}"}`;
  expect((await load(text)).errors[0].message).toBe('env.S is not available (it is not set)');
  const { units, diagnostics } = await loadClean(text, { allowUnknown: true });
  expect(diagnostics).toContainEqual(
    expect.objectContaining({ severity: 'note', message: expect.stringContaining('not known here') }),
  );
  expect(units[0].definition).toMatchObject({
    text: expect.stringContaining('not-known-here-S'),
    secretKeys: ['Service.Environment'],
  });
});

const content = (...lines) => `files:\n  /a:\n    content: |\n${lines.join('\n')}\n    mode: "0600"\n`;

test.for([
  service('Environment: {DB_PASSWORD: "hunter}'),
  service('Environment: {DB_PASSWORD: a,hunter}'),
  service('Environment: {DB_PASSWORD:hunter}'),
  service('Environment: {DB_PASSWORD: *hunter}'),
  service('Environment: {DB_PASSWORD: !hunter }'),
  service('Environment: {DB_PASSWORD: "\\qhunter"}'),
  service('Environment: {DB_PASSWORD: "${{ vars.hunter }}x${{ hunter"}').replace('vars.hunter', 'host.name'),
  service('Environment:', '  DB_PASSWORD: |hunter'),
  service('Environment:', '  DB_PASSWORD: a', '  DB_PASSWORD: hunter'),
  service('Environment:', '  DB_PASSWORD:', '    @hunter'),
  service('Environment:', '  DB_PASSWORD hunter', '  A: b'),
  service('Environment:', '  DB_PASSWORD=hunter: b'),
  service('Enviroment: API_TOKEN=hunter'),
  service('Environment: {URL: "postgres://a:hunter@b}'),
  service('ExecStart: {argv: [/a, --password, hunter, "]}'),
  service('ExecStart:', '  argv:', '    - /a', '    - --password', '    - @hunter'),
  service('SetCredential: id:hunter\\'),
  service('SetCredentials: id:hunter'),
  service('SetCredential:', '- id:a', '- "id:hunter\\q"'),
  `x-a: &a "hunter\\q"\n${service('Environment: {TOKEN: *a}')}`,
  content('      A=b', '\tDSN=hunter'),
  content('      A=b', '    DSN=hunter'),
  content('      A=b', 'hunter'),
  content('      a: b', '    dsn: hunter'),
  content('      a: b', '    hunter: x'),
  content('      A=b', '     hunter'),
  content('      hunter ${{ env.UNSET }}'),
  'files:\n  /a: {content: "hunter, secret: true}',
  'files:\n  /a: {conent: hunter, secret: true}',
  { 'm.yaml': 'files: {/a: {source: s.yaml, secret: true}', 's.yaml': 'dsn: hunter\nhunter: b' },
  { 'm.yaml': 'units: {a: {source: u}}', u: '[Service]\nEnviroment=TOKEN=a \\ \n  hunter\n' },
  { 'm.yaml': 'units: {a: {source: u}}', u: 'hunter\n' },
])('no problem and no excerpt shows the secret in %j', async (input) => {
  const { errors, diagnostics, excerptAt } = await load(input);
  expect(errors).not.toEqual([]);
  const lines = ['m.yaml', 's.yaml', 'u'].flatMap((file) =>
    Array.from({ length: 12 }, (_, line) => excerptAt({ file, line, column: 1 })),
  );
  expect(JSON.stringify([diagnostics, lines])).not.toContain('hunter');
});

test('a message keeps the place in a file that is named like a secret', async () => {
  expect(await onlyError({ 'secrets.yaml': 'units: {a: {}, a.service: {}}' })).toMatch(/first is at secrets.yaml:1:9/);
});

test('the lines round a secret still show', async () => {
  const { excerptAt } = await loadClean(content('      hunter'));
  const lines = [3, 4, 5].map((line) => excerptAt({ file: 'm.yaml', line, column: 1 }));
  expect(lines).toEqual(['    content: (secret)', undefined, '    mode: "0600"']);
});

describe('sources from the age program', () => {
  const keygen = () => execFileSync('age-keygen', { encoding: 'utf8', stdio: 'pipe' });
  const [key, other] = [keygen(), keygen()];
  const encrypt = (input, ...flags) => execFileSync('age', ['-r', /age1\w+/.exec(key)[0], ...flags], { input });
  const tree = (secret, manifest = 'files: {/a: {source: s.age}}') => ({
    'm.yaml': manifest,
    's.age': secret,
    key,
    other,
  });
  const ageIdentities = ['other', 'key'];

  test.for([
    ['binary', () => encrypt('A=hunter\n')],
    ['armoured', () => encrypt('A=hunter\n', '--armor')],
    ['armoured, with CRLF', () => encrypt('A=hunter\n', '--armor').toString().replaceAll('\n', '\r\n')],
  ])('%s', async ([, make]) => {
    const { files, secrets } = await loadClean(tree(make()), { ageIdentities });
    expect(files).toMatchObject([{ content: 'A=hunter\n', mode: 0o600, secret: true }]);
    expect(secrets).toContain('hunter');
  });

  test('an encrypted drop-in is secret throughout, and has no excerpts', async () => {
    const manifest = 'units: {a: {dropins: {x: {source: s.age}}}}';
    const good = await loadClean(tree(encrypt('[Service]\nEnvironment=A=hunter\n'), manifest), { ageIdentities });
    expect(good.units[0].dropins['x.conf'].secretKeys).toEqual(['Service.Environment']);
    expect(good.secrets).toContain('hunter');
    const bad = await load(tree(encrypt('[Service]\nEnviroment=A=x\nhunter=b\n[hunter]\n'), manifest), {
      ageIdentities,
    });
    expect(bad.errors.map(({ place }) => place.line)).toEqual([2, 3, 4]);
    expect(JSON.stringify(bad.diagnostics)).not.toContain('hunter');
  });

  test('says why it cannot decrypt, and never shows a key', async () => {
    const secret = encrypt('a');
    expect(await onlyError(tree(secret))).toMatch(/no --age-identity/);
    expect(await onlyError(tree(secret), { ageIdentities: ['other'] })).toMatch(/none of the identities/);
    expect(await onlyError(tree(secret.subarray(0, -1)), { ageIdentities })).toMatch(/damaged/);
    expect(await onlyError(tree('plain'), { allowUnknown: true })).toMatch(/not an age file/);
    const broken = { ...tree(secret), key: key.replace(/.\n$/, '\n') };
    const { errors } = await load(broken, { ageIdentities: ['key', /AGE-SECRET\S+/.exec(key)[0]] });
    expect(JSON.stringify(errors)).toMatch(/not an age identity file.*given in its place/);
    expect(JSON.stringify(errors)).not.toContain('AGE-SECRET');
  });

  test('without the key, the stand-in changes when the secret does, and only then', async () => {
    const [first, second] = [encrypt('a'), encrypt('b')];
    const standIn = async (secret) => (await loadClean(tree(secret), { allowUnknown: true })).files[0].content;
    expect(await standIn(first)).toBe(await standIn(first));
    expect(await standIn(first)).not.toBe(await standIn(second));
  });
});
