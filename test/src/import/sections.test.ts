import fc from 'fast-check';
import { expect, test } from 'vitest';
import { importUnits } from '../../../src/import/import.js';
import { folderWith, loadClean } from '../manifest/support.js';
import { importFile, roundTrip } from './support.js';

test('a unit file and its drop-ins come out as a person would type them', async () => {
  const { manifest, told } = await importFile({
    'shop.service': `[Unit]
Description=Shop: front
[Service]
# Keep the port in step with the proxy.
ExecStart=/opt/shop/web \\
  --port 8000
Environment=MODE=live "GREETING=100%% \\"fine\\""
Environment=EMPTY=
ExecStartPre=/bin/true
UMask=0027
ExecStartPre=-/bin/false
[Install]
WantedBy=multi-user.target
`,
    'shop.service.d/limits.conf': '[Service]\nExecStartPre=\nLimitNOFILE=4096\n',
    'shop.service.d/blank.conf': '# Nothing here.\n',
    'shop.service.d/limits.conf.bak': '[Service]\nNice=3\n',
  });
  expect(told).toEqual(['note -: shop.service uses /opt/shop/web, which is left out']);
  expect(manifest).toBe(`units:
  shop.service:
    Unit:
      Description: 'Shop: front'
    Service:
      # Keep the port in step with the proxy.
      ExecStart: |-
        /opt/shop/web \\
          --port 8000
      Environment:
        MODE: live
        GREETING: 100% "fine"
        EMPTY: ''
      ExecStartPre:
        - /bin/true
        - -/bin/false
      UMask: 0027
    Install:
      WantedBy: multi-user.target
    dropins:
      limits:
        Service:
          ExecStartPre: ''
          LimitNOFILE: 4096
`);
});

test.for([
  ['specifiers among variables', 'Environment=A=1 B=%i C=3\nEnvironment=A=%n\nEnvironment=B=2'],
  ['variables that were cleared', 'Environment=A=1\nEnvironment=\nEnvironment=B=2'],
  ['escapes in variables', 'Environment="A=a\\nb" B=\\x41 "C= x " D=a\\\\ \'E=$HOME\' __proto__=1'],
  ['text like an expression', 'SyslogIdentifier=${{ vars.a }}\nEnvironment=A=${{x}}\nExecStart=/bin/echo $${{ a }}'],
  ['a comment inside a continued line', 'ExecStart=/bin/sh -c "a \\\n# why\n   b" \\\n\tc'],
  ['a continued line that starts empty and ends empty', 'ExecStart=\\\n  /bin/true \\\n\nNice=1'],
  ['a section that comes back', 'Nice=1\n[Unit]\nAfter=a.service\n[Service]\nNice=2\n[X-Mine]\nSome Key=~'],
  ['a reset that clears other keys', '[Unit]\nConditionHost=a\nConditionUser=b\nConditionUser=\nConditionHost=c'],
  ['no settings at all', ''],
])('%s means the same after an import', async ([, lines]) => {
  expect((await roundTrip(`[Service]\n${lines}\n`)).told).toEqual([]);
});

test('any value means the same after an import', async () => {
  const parts = [
    ...'ab =:#;\'"$%*&!|>-?[]{},~@`\t\u00a0\u0085\u2028\ufeffé',
    '\\\\',
    '\\\n ',
    '%%',
    'null',
    '---',
    '<<',
  ];
  const text = fc.array(fc.constantFrom(...parts), { maxLength: 8 }).map((chosen) => chosen.join(''));
  const line = fc.tuple(fc.constantFrom('SyslogIdentifier=', 'ExecStop=/bin/x ', 'Environment=A=', 'X-Y=', '#'), text);
  const unit = fc
    .array(line, { minLength: 20, maxLength: 20 })
    .map((lines) =>
      lines.map(([key, value]) => `${key}${key === '#' ? value.replaceAll('\n', '') : value}\n\n`).join(''),
    );
  await fc.assert(
    fc.asyncProperty(unit, async (lines) => void (await roundTrip(`[Service]\n${lines}`))),
    { seed: 5, numRuns: 30 },
  );
});

test('listeners that take turns get a warning, since their order is that of the descriptors', async () => {
  const text = '[Socket]\nListenStream=1\nListenDatagram=2\nListenStream=3\n';
  expect((await roundTrip(text, { name: 'a.socket' })).told).toEqual([
    expect.stringMatching(/^warning 4: .*ListenStream.*order/),
    'note -: a.socket needs a.service, which is left out',
  ]);
});

test('what systemd passes over is pointed out at its line', async () => {
  const { manifest, told } = await importFile({ 'a.service': 'title\n[Service]\nUsr=me\nstray\n[Instal]\nA=b\n' });
  expect(told).toEqual([
    'warning 1: this line comes before any section; the line is left out',
    'warning 4: expected Key=value; the line is left out',
    expect.stringMatching(/^warning 5: "Instal" is not a section/),
    expect.stringMatching(/^warning 3: "Usr" is not a directive.*an apply will refuse it/),
  ]);
  expect(manifest).toContain('Usr: me');
});

test.for([
  ['a byte-order mark and CRLF', Buffer.from('\ufeff[Unit]\r\nDescription=Café \\\r\n x\r\n')],
  ['UTF-16', Buffer.from('\ufeff[Unit]\nDescription=Café \\\n x', 'utf16le')],
] as const)('a file saved with %s reads as any other', async ([, bytes]) => {
  const plain = await importFile({ 'a.target': '[Unit]\nDescription=Café \\\n x\n' });
  expect(await importFile({ 'a.target': bytes })).toEqual(plain);
});

test.for([
  ['a.service', Buffer.from('[Unit]\nDescription=Café\n', 'latin1'), /^error 2: .*legacy code page/],
  ['a.service', 'units: {}\n', /^error 1: this is not a unit file/],
  ['override.conf', '[Service]\nNice=1\n', /^error -: "override.conf" is no unit name/],
] as const)('%s that cannot be imported says why', async ([name, content, message]) => {
  expect((await importFile({ [name]: content })).told).toEqual([expect.stringMatching(message)]);
});

test('two files of one name are refused, unless they are of different scopes', async () => {
  const text = '[Service]\nExecStart=/bin/true\n';
  const folder = folderWith({ 'x/a.service': text, 'y/a.service': text, 'systemd/user/a.service': text });
  const paths = (...folders: string[]) => folders.map((name) => `${folder}/${name}/a.service`);
  expect((await importUnits(paths('x', 'y'))).diagnostics).toMatchObject([
    { message: expect.stringContaining('asked for twice') },
  ]);
  const { units } = await loadClean((await importUnits(paths('x', 'x', 'systemd/user'))).manifest);
  expect(units.map(({ scope }) => scope)).toEqual(['system', 'user']);
});
