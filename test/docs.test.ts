import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { buildProgram } from '../src/cli/program.js';
import { plansText } from '../src/report/plan.js';
import { PLAIN } from '../src/report/style.js';
import { reviewChange } from '../src/review/review.js';

const MANUAL = readdirSync('docs', { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.md'));
const PAGES = [
  'README.md',
  'CHANGELOG.md',
  'CONTRIBUTING.md',
  'manifests/README.md',
  ...MANUAL.map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(page, 'utf8');
const prose = (page) => read(page).replace(/^ *```[^]*?^ *```/gm, '');
const anchorsOf = (page) =>
  [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.for(PAGES)('the links of %s lead somewhere', (page) => {
  const broken = [...prose(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the README lists every page, and every flag is on some page', () => {
  expect(PAGES.slice(1).filter((page) => !read('README.md').includes(`](${page})`))).toEqual([]);
  const flags = buildProgram('sysinit').commands.flatMap(({ options }) => options.filter(({ hidden }) => !hidden));
  const manual = PAGES.map(read).join('');
  expect(
    flags.filter(({ long, short }) => !manual.includes(long) && !manual.includes(`${short} `)).map(({ long }) => long),
  ).toEqual([]);
});

test.for(['CONTRIBUTING.md', 'docs/architecture.md'])('the source paths that %s names exist', (page) => {
  const paths = read(page).match(/(?<=`)(src|reconciler|test|scripts)\/[\w./-]*(?=`)/g);
  expect(paths.filter((path) => !existsSync(path))).toEqual([]);
});

test("the README's plan is that of its manifest", async () => {
  const [manifest, plan] = ['yaml', 'text'].map(
    (language) => new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(read('README.md'))[1],
  );
  const folder = mkdtempSync(join(tmpdir(), 'readme-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'new.yaml'), manifest);
  writeFileSync(join(folder, 'old.yaml'), manifest.replace('1.5.0', '1.4.2').replace('1G', '512M'));
  const plans = await reviewChange({ file: [join(folder, 'new.yaml')], base: join(folder, 'old.yaml'), names: [] });
  expect(plansText(plans, PLAIN)).toBe(plan);
});
