import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { folderWith, load, loadClean, loadFrom, onlyError, service } from './support.js';

const UNIT_FILE = '[Unit]\nDescription=Café\n\n[Service]\nExecStart=/a \\\n  b\n';

describe('input as people save it', () => {
  const MANIFEST = 'units:\n  a: {source: u}\nfiles:\n  /é:\n    content: |\n      ü\n';
  const WITH_ENVIRONMENT_FILE = `${service('EnvironmentFile: -/a')}files: {/a: {source: a}}`;
  const utf16 = (text) => Buffer.from(text, 'utf16le');

  test.for([
    ['a byte-order mark', (text) => `\uFEFF${text}`],
    ['UTF-16', (text) => utf16(`\uFEFF${text}`)],
    ['big-endian UTF-16', (text) => utf16(`\uFEFF${text}`).swap16()],
    ['UTF-16 without a mark', utf16],
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['CR', (text) => text.replaceAll('\n', '\r')],
    ['CRLF converted twice', (text) => text.replaceAll('\n', '\r\r\n')],
    ['the marks of joined files', (text) => `\uFEFF\uFEFF${text.replace(/^(files|\[Service)/m, '\uFEFF$1')}`],
    ['no final newline', (text) => text.trimEnd()],
  ])('%s changes nothing', async ([, save]) => {
    const clean = await loadClean({ 'm.yaml': MANIFEST, u: UNIT_FILE });
    expect((await loadClean({ 'm.yaml': save(MANIFEST), u: save(UNIT_FILE) })).desired).toEqual(clean.desired);
  });

  test.for([
    [Buffer.from(MANIFEST, 'latin1'), /:4: .*legacy code page/],
    [Buffer.concat([utf16(`\uFEFF${MANIFEST}# end`), Buffer.from('\nscope: user\r\n')]), /:7: .*added at its end/],
    [Buffer.concat([Buffer.from(MANIFEST), utf16('scope: user\r\n')]), /:7: .*PowerShell/],
    ['units: {a: {source: é}}', /An accent has two encodings/],
    ['units: {}\n\x1a', /:2: .*U\+001A/],
    ['units:\n\ta: {}\n', /:2: .*tab/],
    [service('User: a', 'User: b'), /:5: "User" is given twice; the first is at m.yaml:4:7/],
    ['units:\n  a.timer: {}\n  a.timer: {}', /:3: a.timer is given twice/],
    ['Units: {a: {}}', /Did you mean units\? Letter case/],
    ['units:\n  a: {Service: {ExecStart: /a/${{ vars.v }}/b}}', /:2: .*\$\{\{ \}\}.*quotes/],
    [service('ExecStart:', '  argv: [/a, ${{ vars.v }}]'), /:5: .*\$\{\{ \}\}.*quotes/],
    [service('User: {{ name }}'), /:4: .*quotes/],
    [service('SystemCallFilter: @system-service'), /:4: .*quotes/],
    [service('X-When: *-*-* 4:00'), /:4: .*quotes/],
    [service('X-When: *:0/5'), /:4: .*alias.*quotes/],
    [service('ExecStart: /a b: c'), /:4: .*quotes/],
    [service('ExecStart=/a'), /:4: .*mapping/],
    ['units: {}\n<<<<<<< HEAD\nfiles: {}\n', /:2: .*merge conflict/],
    [UNIT_FILE, /unit file/],
    [`# A comment\n${UNIT_FILE}`, /unit file/],
    ['x-a: &a [*a]', /no anchor/],
    ['```yaml\nunits: {a: {}}\n```', /:1: .*Markdown code fence/],
    [service('User:\u00a0a'), /:4: .*no-break/],
    [service('User: \u00a0a'), /:4: .*no-break/],
    [service('Description', 'User: a'), /:4: this line is not "key: value", or the next/],
  ])('names the cause in %j', async ([text, reason]) => expect(await onlyError({ 'm.yaml': text })).toMatch(reason));

  test.for([
    [service('ExecStart: /a #5'), /YAML ends this value at the #/],
    [service('ExecStart: /a\u00a0b'), /no-break space/],
    [service('WorkingDirectory: /a\u00a0'), /no-break space/],
    [service('User: “a”'), /curly quote/],
    [service('EnvironmentFile: -/a\u200e'), /invisible character "\\u\{200e\}"/],
    ['units: {a: {restart_on: /a\u202c}}', /invisible character/],
    ['files: {/a\u00a0: {content: b}}', /ends in a blank/],
    [{ 'm.yaml': 'units: {a: {source: u}}', u: '[Service]\nExecStart=/a \\ \nUser=b' }, /not continued/],
    [{ 'm.yaml': service('User: a'), 'n.yaml.txt': '' }, /n.yaml.txt is not read/],
    [{ 'm.yaml': 'files: {/a: {source: a}}', a: '#!/bin/sh\r\n' }, /script with CRLF/],
    [{ 'm.yaml': WITH_ENVIRONMENT_FILE, a: '\uFEFFA=b\n' }, /EnvironmentFile/],
    [{ 'm.yaml': WITH_ENVIRONMENT_FILE, a: utf16('\uFEFFA=b\n') }, /EnvironmentFile/],
    [service('ExecStart: /a –port 1'), /long dash/],
    [service('Environment: A=“b” B=c'), /curly quote/],
    [service('ExecStart: /a > /var/log/a'), /no shell reads ExecStart, so >/],
    [{ 'm.yaml': 'units: {a: {source: u}}', u: '[Service]\nExecStop=/a && /b' }, /no shell reads ExecStop/],
    [service('ExecStartPre: [/a, --quiet]'), /each item of a list is a command/],
    ['units: {a: {scope: user, Install: {WantedBy: multi-user.target}}}', /no multi-user.target/],
    [{ 'm.yaml': 'units: {a: {source: u}}', u: '[Service]\nUser=a  # b' }, /not for a comment/],
    ['services:\n- a:\n    unit_config:\n      name: a\n      exec_start: /a\n      user:', /"user" has no value/],
  ])('warns that %j is hardly meant', async ([input, reason]) => {
    expect((await load(input)).diagnostics).toMatchObject([
      { severity: 'warning', message: expect.stringMatching(reason) },
    ]);
  });

  test.for([
    service('ExecStart: /a # a comment', 'ExecStop: /a "“b”\u00a0c"', 'Environment: {A: “b”}', 'X-A: “b”'),
    { 'm.yaml': 'units: {a: {source: u}}', u: '[Service]\nExecStart=/a "b # c" d#e' },
    service('ExecStart: sh -c "a | b > c"', 'ExecStop: {argv: [/a, ">", --b]}', 'ExecReload: -/a "&&"'),
    { 'm.yaml': WITH_ENVIRONMENT_FILE, a: 'A=b\r\n' },
    { 'm.yaml': 'files: {/a.csv: {source: a}}', a: '\uFEFFa,b\r\n' },
    'units: {a: {Unit: {Description: “a”\u00a0\u200fb}}}',
    'units: {a: {scope: user, Install: {WantedBy: [multi-user.target, default.target]}}}',
  ])('has nothing to say of %j', async (input) => expect((await load(input)).diagnostics).toEqual([]));

  test('a path is shown in full to a process that runs in /', async () => {
    const folder = folderWith({ 'm.yaml': 'unit: {}' });
    expect((await loadFrom('/', { paths: [folder] })).errors[0].place.file).toBe(`${folder}/m.yaml`);
  });

  test('names a no-break space in the indentation', async () => {
    const { errors } = await load('units:\n\u00a0\u00a0a:\n\u00a0\u00a0\u00a0\u00a0state: started\n');
    expect(errors).toMatchObject([{ place: { line: 2 }, message: expect.stringContaining('no-break') }]);
  });

  test('anchors and merge keys work, and a key of its own wins wherever it stands', async () => {
    const shared = 'x-a: &a {User: a, Nice: 1}\nx-b: &b {Nice: 2, Group: b}\n';
    const { units } = await loadClean(shared + service('Group: c', '<<: [*a, *b]', 'User: d'));
    expect(units[0].definition.text).toBe('[Service]\nGroup=c\nUser=d\nNice=1\n');
  });

  test('damaged text gives problems, never an exception', async () => {
    const whole = `x-a: &a {Nice: 1}\n${service('<<: *a', 'ExecStart: {argv: [/a, "${{ host.name }}"]}')}services:\n- b: {unit_config: {name: b, exec_start: /b}}\n`;
    const edit = fc.tuple(
      fc.nat(whole.length),
      fc.nat(6),
      fc.constantFrom(...'\n\t :-?[]{}&*!|>"\'%#,', '', '---\n', '\n  '),
    );
    const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 4 }), async (edits) => {
      const text = edits.reduce((rest, [at, cut, put]) => rest.slice(0, at) + put + rest.slice(at + cut), whole);
      const { units, errors } = await load(text);
      expect(units.length + errors.length).toBeGreaterThan(0);
    });
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });
});

describe('limits', () => {
  const levels = (step) => Array.from({ length: 40 }, (_, level) => step(level + 1, level)).join('\n');

  test.for([
    ['nesting', `x-a: ${'['.repeat(100_000)}`, /nested over 64/],
    [
      'aliases',
      `x-0: &a0 [a]\n${levels((next, last) => `x-${next}: &a${next} [*a${last}, *a${last}]`)}`,
      /aliases expand/,
    ],
    [
      'variables',
      `files: {/a: {content: "\${{ vars.a40 }}"}}\nvars:\n  a0: x\n${levels((next, last) => `  a${next}: ${`\${{ vars.a${last} }}`.repeat(2)}`)}`,
      /add up to over/,
    ],
    ['an argument', service(`ExecStart: /a ${'b'.repeat(128 * 1024)}`), /over 128 KiB/],
    ['tokens', `x-a: [${'a,'.repeat(1_000_000)}]`, /over the limit of 2000000 YAML tokens/],
    ['entries', `units: {a@: {instances: [${Array.from({ length: 50_001 }, (_, index) => index)}]}}`, /over 50000/],
  ])('%s', async ([, text, reason]) => expect(await onlyError(text)).toMatch(reason));
});
