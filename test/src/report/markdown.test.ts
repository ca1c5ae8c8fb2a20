import fc from 'fast-check';
import { micromark } from 'micromark';
import { gfm, gfmHtml } from 'micromark-extension-gfm';
import { expect, test } from 'vitest';
import { failureMarkdown, planMarkdown } from '../../../src/report/markdown.js';
import { change, setting, SHOP, step } from './samples.js';

const LIMIT = 65_536 - 200;

const render = (markdown: string) =>
  micromark(markdown, { allowDangerousHtml: true, extensions: [gfm()], htmlExtensions: [gfmHtml()] });
/** GitHub makes no mention, link or emoji of what is in a code element. */
const outsideCode = (markdown: string) => render(markdown).replace(/<code( class="[\w-]+")?>[^<]*<\/code>/g, '<code/>');
const times = <Item>(count: number, make: (index: number) => Item) =>
  Array.from({ length: count }, (_item, index) => make(index));

function everywhere(text: string) {
  const place = { file: text, line: 1, column: 1 };
  const diagnostics = [
    { severity: 'warning' as const, message: text, hint: text, excerpt: text, detail: [text], place },
  ];
  const changes = [
    change({ unit: text, settings: [setting(`X.${text}`, [text], [text])] }),
    change({ action: 'remove', path: text, scope: `user:${text}`, diff: [text] }),
  ];
  const steps = [
    step('restart', text, text, { restartsWith: [`${text}2`] }),
    step('remove', undefined, text, { path: text, scope: `user:${text}` }),
  ];
  return planMarkdown([{ hosts: [text], changes, steps, diagnostics }]) + '\n' + failureMarkdown(diagnostics);
}

test('no text of a manifest gets out of a code element, or changes the page around it', () => {
  const pieces = [
    '`',
    '```',
    '````',
    '~~~',
    '\n',
    '\r',
    '\n\n',
    '\u2028',
    '|',
    '\\',
    '\\|',
    ' ',
    '    ',
    '\t',
    '</code>',
    '</summary>',
    '</details>',
    '<!--',
    '-->',
    '<img src=x>',
    '@everyone',
    '#1',
    '[a](http://b)',
    'a@b.org',
    '**',
    '&',
    '&#96;',
    '# ',
    '/merge',
    '$',
    '\0',
  ];
  const text = fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 8 }).map((parts) => parts.join(''));
  const harmless = outsideCode(everywhere('a'));
  expect(harmless).toContain('<td><strong>restart</strong></td>\n<td><code/></td>');
  fc.assert(
    fc.property(text, (hostile) => void expect(outsideCode(everywhere(hostile))).toBe(harmless)),
    { seed: 7, numRuns: 150, examples: pieces.map((piece) => [piece]) },
  );
});

test('text reads as it was typed', () => {
  const html = render(everywhere('`a\\x2d<b>`'));
  expect(html).toContain('<td><code>`a\\x2d&lt;b&gt;`</code></td>');
  expect(html).toContain('<code>&#96;a\\x2d&#60;b&#62;&#96;</code></summary>');
});

test('the summary names each unit once, the gravest first, and leaves out a dry run', () => {
  const steps = [
    step('stop', 'old.service', 'it left', { stopsWith: ['tied.service'] }),
    step('remove', 'old.service', 'it left'),
    step('remove', 'web.service', 'its drop-in left', { path: '/a.d/a.conf' }),
    step('reload', 'nginx.service', 'a file changed'),
    step('stop', 'echo.service', 'its socket moves'),
    step('start', 'echo.service', 'it ran before', { startsWith: ['db.service'] }),
    step('restart', 'dry.service', 'changed', { skipped: true }),
  ];
  const markdown = planMarkdown([
    { hosts: [], changes: [change({ action: 'remove', unit: 'old.service' })], steps, diagnostics: [] },
  ]);
  expect(markdown.match(/^\|.*/gm).slice(2)).toEqual([
    '| **remove** | `old.service` | `it left` |',
    '| **stop** | `tied.service` | `it stops with old.service` |',
    '| **restart** | `echo.service` | `its socket moves` |',
    '| reload | `nginx.service` | `a file changed` |',
    '| start | `db.service` | `it starts with echo.service` |',
  ]);
});

test('a host with nothing to do gets two lines', () => {
  expect(planMarkdown([{ hosts: ['db-1'], changes: [], steps: [], diagnostics: [] }])).toBe(
    '### sysinit plan for `db-1`\n\n**No changes.**\n',
  );
});

test('one huge diff is cut, and all else stays whole', () => {
  const huge = change({ path: '/etc/huge', diff: times(2000, (index) => `+${index} ${'日'.repeat(40)}`) });
  const markdown = planMarkdown([{ hosts: [], ...SHOP, changes: [huge, ...SHOP.changes] }]);
  const left = 2000 - markdown.match(/^\+\d+ /gm).length;
  expect(Buffer.byteLength(markdown)).toBeLessThan(LIMIT);
  expect(markdown).toContain(`… ${left} more lines\n\`\`\`\n\n</details>`);
  expect(markdown).toContain('+ [Timer] OnCalendar  daily');
  expect(markdown).toContain(`Left out: ${left} diff lines.`);
});

test('of thousands of restarts, the count and the removals stay, and it says how much went', () => {
  const changes = [
    ...times(5000, (index) => ({ ...SHOP.changes[0], unit: `u${index}.service` })),
    change({ action: 'remove', unit: 'old.service' }),
  ];
  const steps = changes.map(({ action, unit }) => step(action === 'remove' ? 'remove' : 'restart', unit, 'why'));
  const markdown = planMarkdown([{ hosts: [], changes, steps, diagnostics: [] }]);
  const [rows, diffs] = [/^\| \*\*/gm, /<summary>(Change|Remove)/g].map(
    (pattern) => 5001 - markdown.match(pattern).length,
  );
  expect(Buffer.byteLength(markdown)).toBeLessThan(LIMIT);
  expect(markdown).toContain('5000 running services will restart');
  expect(markdown).toContain('| **remove** | `old.service` |');
  expect(markdown).toMatch(
    new RegExp(`Left out: ${rows} summary lines, \\d+ steps, \\d+ diff lines \\(${diffs} whole diffs\\)`),
  );
});

test('many hosts, many errors and endless lines fit too, with the note outside any fold', () => {
  const long = '`'.repeat(100_000);
  for (const markdown of [
    planMarkdown(
      times(300, (index) => ({ ...SHOP, hosts: times(20, (host) => `${index}-${host}-${'🙂'.repeat(80)}`) })),
    ),
    failureMarkdown(times(3000, (index) => ({ severity: 'error', message: `mistake number ${index} of very many` }))),
    planMarkdown([
      {
        hosts: [],
        changes: [change({ path: '/a', diff: [long] })],
        steps: [step('restart', 'a', long)],
        diagnostics: [],
      },
    ]),
  ]) {
    expect(Buffer.byteLength(markdown)).toBeLessThan(LIMIT);
    expect(markdown).toMatch(/^### sysinit.*(\n\n<\/details>|```|\|)\n\n> \*\*Cut to fit a comment[^\n]*\n$/s);
  }
});
