import { describe, expect, test } from 'vitest';
import { load, loadClean, onlyError, service } from './support.js';

async function rendered(lines, options) {
  const { units } = await loadClean(service(...[lines].flat()), options);
  return units[0].definition.text.slice('[Service]\n'.length, -1);
}

describe('values', () => {
  test.for([
    ['Restart: no', 'Restart=no'],
    ['Restart: false', 'Restart=no'],
    ['RemainAfterExit: TRUE', 'RemainAfterExit=yes'],
    ['RemainAfterExit: on', 'RemainAfterExit=yes'],
    ['ProtectHome: False', 'ProtectHome=no'],
    ['UMask: 0027', 'UMask=0027'],
    ['SyslogIdentifier: false', 'SyslogIdentifier=false'],
    ['StandardOutput: null', 'StandardOutput=null'],
    ['WorkingDirectory: ~', 'WorkingDirectory=~'],
    ['ExecReload: kill -HUP $MAINPID %i', 'ExecReload=kill -HUP $MAINPID %i'],
    ['ExecStartPre: ["", /a, {argv: [/b]}]', 'ExecStartPre=\nExecStartPre=/a\nExecStartPre=/b'],
    ["ExecStart: '/a \\\\'", 'ExecStart=/a \\\\'],
    [['ExecStart: |', '  /a \\', '    b'], 'ExecStart=/a \\\n  b'],
    [['ExecStart: >', '  /a', '  b'], 'ExecStart=/a b'],
    ['X-Owner: me', 'X-Owner=me'],
    ['Environment: {V: 1.10, B: no}', 'Environment=V=1.10\nEnvironment=B=no'],
    ['Environment: A=1 B=%i', 'Environment=A=1 B=%i'],
    [`Environment: {A: 'x "%s" $H\\', N: "1\\n2"}`, 'Environment="A=x \\"%%s\\" $H\\\\"\nEnvironment="N=1\\n2"'],
    [`ExecStart: {argv: [sh, -c, 'echo $$ 5%', "", ";"]}`, 'ExecStart=sh -c "echo $$$$ 5%%" "" ";"'],
  ])('%j', async ([typed, text]) => expect(await rendered(typed)).toBe(text));

  test.for([
    ['User: "a\\nExecStartPre=/bin/evil"', /line break/],
    ['User: "a\\rExecStartPre=/bin/evil"', /line break/],
    ['User: "a\\0ExecStartPre=/bin/evil"', /NUL/],
    ['User: a\\', /ends in a backslash/],
    ['User: "a\\\\\\n"', /ends in a backslash/],
    ['User: "a\\\\\\n#b"', /drops as a comment/],
    [['ExecStart: /a \\', '  b'], /YAML joins/],
    ['User:', /has no value/],
    ['User: {a: b}', /single value/],
    ['ExecStart: [[a]]', /single value/],
    ['ExecStart: !/bin/a b', /tag.*quotes/],
    ['ExecStart: {argv: []}', /names no program/],
    ['ExecStart: {argv: /a b}', /must be a list/],
    ['ExecStart: {args: [/a]}', /Did you mean argv/],
    ['ExecStart: {argv: [-/a]}', /starts with one of/],
    ['ExecStart: {argv: [/a$b]}', /in its program/],
    ['ExecStart: {argv: [bin/a]}', /absolute path/],
    ['Environment: {1A: b}', /variable name/],
    ['Environment: {A: "\\uFFFE"}', /code point/],
    ['Environment: {A: "\\uD800"}', /code point/],
    ['Environment: {A: a,b}', /holds a comma/],
    ['"X-A=b\\nExecStart": /evil', /not a directive/],
  ])('refuses %j at its line', async ([typed, reason]) => {
    const error = await onlyError(service(...[typed].flat()));
    expect(error).toMatch(/^m.yaml:4: /);
    expect(error).toMatch(reason);
  });

  test('refuses what Linux or systemd would find too long', async () => {
    expect(await onlyError(service(`Environment: {A: ${'x'.repeat(131_070)}}`))).toMatch(/128 KiB/);
    expect(await onlyError(service(`X-A: ${'x'.repeat(1 << 20)}`))).toMatch(/1 MiB/);
  });

  test('warns when a list is given to a directive that keeps one value', async () => {
    expect((await load(service('User: [a, b]'))).diagnostics).toMatchObject([{ severity: 'warning' }]);
  });

  test('gives each line of the text its place', async () => {
    const { units } = await loadClean(`${service('ExecStartPre:', '  - /a', '  - /b')}    Unit: {Description: d}\n`);
    expect(units[0].definition.origin.map((place) => place?.line)).toEqual([3, 5, 6, undefined, 7, 7]);
  });
});

describe('what ${{ }} puts in', () => {
  const withV = (typed, v) => [typed.replaceAll('V', '${{ vars.v }}'), { vars: { v } }];

  test.for([
    ['ExecStart: /a V', `b c;$%"'\\`, `ExecStart=/a b\\x20c\\x3b$$%%\\"\\'\\\\`],
    ['ExecStart: /a "V"', `b "c" 'd'`, `ExecStart=/a "b \\"c\\" 'd'"`],
    ['ExecStart: /a V b', '', 'ExecStart=/a "" b'],
    ['ExecStart: /a xV', '', 'ExecStart=/a x'],
    ['ExecStart: :/a V', '$b', 'ExecStart=:/a $b'],
    ['ExecStart: :/a ; /b V', '$b', 'ExecStart=:/a ; /b $$b'],
    ['ExecStart: /a $${{ x }}', '', 'ExecStart=/a $${{ x }}'],
    ['Environment: A=V', '$b\n%', 'Environment=A=$b\\n%%'],
    ['SetCredential: id:V', ' 5%\\', 'SetCredential=id:\\x205%\\\\'],
    ['SyslogIdentifier: V', '5% "a"', 'SyslogIdentifier=5%% "a"'],
    ['CPUQuota: V', '50%', 'CPUQuota=50%'],
    ['MemoryMax: V', '80%', 'MemoryMax=80%'],
    [`ReadWritePaths: '"V"'`, '/a b', 'ReadWritePaths="/a b"'],
    ['Restart: V', 'false', 'Restart=no'],
  ])('%s with %j', async ([typed, value, text]) => expect(await rendered(...withV(typed, value))).toBe(text));

  test.for([
    ['User: V', 'a\nExecStartPre=/evil', /line break/],
    ['User: V', 'a\\', /ends in a backslash/],
    ['User: V', 'a ', /outer space/],
    ['ExecStart: V', '+/a', /starts with one of/],
    ['ExecStart: /a %V', 'n', /unfinished/],
    ['ExecStart: /a \\V', 'n', /unfinished/],
    ['ExecStart: /a $HOMEV', 'n', /VARIABLE/],
    ['ReadWritePaths: V', '/a /b', /would split/],
    ['Environment: V', 'a b', /variable name/],
  ])('refuses %s with %j', async ([typed, value, reason]) => {
    const [line, options] = withV(typed, value);
    expect(await onlyError(service(line), options)).toMatch(reason);
  });
});
