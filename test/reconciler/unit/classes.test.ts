import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CLASSES, classOf, effectOf } from '../../../reconciler/unit/classes.js';
import { DIRECTIVE_TYPES, QUADLET_TYPES } from '../../../reconciler/unit/directives.js';

test.for([
  ['Unit.After', 'daemon-reload'],
  ['Unit.JoinsNamespaceOf', 'restart'],
  ['Unit.FromALaterRelease', 'restart'],
  ['Service.MemoryMax', 'daemon-reload'],
  ['Service.MemoryDenyWriteExecute', 'restart'],
  ['Service.IOSchedulingClass', 'restart'],
  ['Service.CPUAffinity', 'restart'],
  ['Service.LimitNOFILE', 'restart'],
  ['Service.RestrictRealtime', 'restart'],
  ['Service.WatchdogSec', 'restart'],
  ['Service.X-Team', 'daemon-reload'],
  ['X-Notes.ExecStart', 'daemon-reload'],
  ['Install.WantedBy', 'links'],
  ['Mount.Options', 'reload'],
  ['Swap.Options', 'restart'],
])('%s takes effect by %s', ([id, effect]) => {
  expect(effectOf(id)).toBe(effect);
});

// After a change to the table, `npx vitest run test/reconciler/unit/classes.test.ts -u` rewrites the page.
test('the manual lists the directives of the table', async () => {
  const page = new URL('../../../docs/directives.md', import.meta.url);
  const [prose] = readFileSync(page, 'utf8').split('\n## ');
  const groups = CLASSES.map((group) => {
    const members = Object.entries({ ...DIRECTIVE_TYPES, ...QUADLET_TYPES }).flatMap(([section, types]) =>
      Object.keys(types).flatMap((key) => (classOf(section, key) === group ? [{ section, key }] : [])),
    );
    const list = (names: string[]) =>
      [...new Set(names)]
        .sort()
        .map((name) => `\`${name}\``)
        .join(', ');
    const sections = list(members.map(({ section }) => `[${section}]`));
    return `\n## ${group.title}\n\nIn ${sections}, by ${group.effect}:\n\n${list(members.map(({ key }) => key))}\n`;
  });
  await expect([prose, ...groups].join('')).toMatchFileSnapshot('../../../docs/directives.md');
});
