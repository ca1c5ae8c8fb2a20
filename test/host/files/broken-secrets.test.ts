import { withExcerpts } from '../../../src/options/manifests.js';
import { validateDesired } from '../../../src/operations/plan/validate.js';
import { load } from '../../src/manifest/support.js';
import { expect, test } from '../support/index.js';
import { ageKey, MARK, planted } from './planted.js';

const SLIPS: Record<string, (line: string) => string> = {
  tab: (line) => `\t${line}`,
  outdented: (line) => line.trimStart(),
  indented: (line) => `     ${line}`,
  'no colon': (line) => line.replace(': ', ' '),
  'no space': (line) => line.replace(': ', ':'),
  'open quote': (line) => line.replace(/(: |- |^ *(?=\S+$))/, '$1"'),
  'inner quote': (line) => line.replace(MARK, `"${MARK}`),
  bracket: (line) => line.replace(/(: |- )/, '$1['),
  mapping: (line) => `${line}: x`,
  backslash: (line) => `${line}\\`,
  escape: (line) => `${line}\\q`,
  specifier: (line) => `${line}%Z`,
  expression: (line) => `${line}\${{ vars.none }}`,
  'no equals': (line) => line.replace(/=(?=Zq7)/, ' '),
  twice: (line) => `${line}\n${line}`,
  misspelt: (line) => line.replace(/Environment|SetCredential/, (key) => key.slice(0, -1)),
  beside: (line) => `${line}\n${/^ */.exec(line)?.[0]}@`,
};

test('a slip on the line of a secret shows it in no message', async () => {
  const [key, secrets] = [await ageKey(), planted(1)];
  const ageFile = await key.encrypt(secrets.ageFile);
  const sealed = await key.encrypt(secrets.ageUnit);
  const leaks: string[] = [];
  let refused = 0;
  for (const text of [secrets.manifest, secrets.ageUnit]) {
    for (const line of text.split('\n').filter((candidate) => /Zq7|env\./.test(candidate))) {
      for (const [name, slip] of Object.entries(SLIPS).filter(([, change]) => change(line) !== line)) {
        const broken = text.replace(line, () => slip(line));
        const files = {
          'sysinit.yaml': text === secrets.manifest ? broken : secrets.manifest,
          'sealed.service.age': text === secrets.ageUnit ? await key.encrypt(broken) : sealed,
          'app.env.age': ageFile,
        };
        const loaded = await load(files, { env: secrets.env, ageIdentities: [key.file] });
        const fromSystemd = loaded.errors.length > 0 ? [] : await validateDesired(loaded.desired);
        const { diagnostics } = withExcerpts({ diagnostics: fromSystemd }, loaded);
        if (diagnostics.some(({ severity }) => severity === 'error')) refused += 1;
        for (const diagnostic of diagnostics)
          if (JSON.stringify(diagnostic).includes(MARK))
            leaks.push(`${name} ${JSON.stringify(slip(line))}: ${diagnostic.message} | ${diagnostic.excerpt}`);
      }
    }
  }
  expect(leaks).toEqual([]);
  expect(refused).toBeGreaterThan(50);
});
