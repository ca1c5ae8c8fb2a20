import { expect, test } from 'vitest';
import { existingLinks, installLinks } from '../../../reconciler/unit/install.js';
import { ETC, LIB, link, RUN, treeOf } from '../support.js';

test('drop-ins apply in the order of their names, and of two with one name the higher folder wins', () => {
  const paths = [
    `${LIB}/a-b@.service`,
    `${LIB}/service.d/1.conf`,
    `${ETC}/a-.service.d/2.conf`,
    `${RUN}/a-b@c.service.d/3.conf`,
  ];
  const hidden = [`${LIB}/a-b@c.service.d/2.conf`, `${ETC}/service.d/3.conf`, `${ETC}/a-b@.service.d/4.txt`];
  const tree = treeOf(Object.fromEntries([...hidden, ...paths].map((path) => [path, '[Unit]\n'])));
  expect(tree.files('a-b@c.service')).toEqual(paths);
});

test.for([link('/dev/null'), ''])('the packaged file is still known behind the mask %o', (mask) => {
  const tree = treeOf({ [`${ETC}/a.service`]: mask, [`${LIB}/a.service`]: '[Unit]\n' });
  expect([tree.isMasked('a.service'), tree.fragment('a.service')]).toEqual([true, `${LIB}/a.service`]);
});

test('a link into the search path is an alias, and one out of it is the unit itself', () => {
  const tree = treeOf({
    [`${ETC}/nick@.service`]: link(`${LIB}/real@.service`),
    [`${ETC}/own.service`]: link('/opt/other.service', '[Unit]\n'),
  });
  expect(['nick@1.service', 'own.service'].map((name) => tree.realName(name))).toEqual([
    'real@1.service',
    'own.service',
  ]);
});

test.for([
  [
    'a.service',
    'WantedBy=x.target y.target\nAlias=b.service',
    ['x.target.wants/a.service', 'y.target.wants/a.service', 'b.service'],
  ],
  ['a.service', 'WantedBy=x.target\nWantedBy=\nUpheldBy=y.target', ['y.target.upholds/a.service']],
  ['a@.service', 'WantedBy=x.target', []],
  ['a@.service', 'WantedBy=x@.target', ['x@.target.wants/a@.service']],
  ['a@1.service', 'WantedBy=x@%i.target\nAlias=b@.service', ['x@1.target.wants/a@1.service', 'b@1.service']],
] as const)('the links of %s with %j', ([name, install, expected]) => {
  const tree = treeOf({ [`${ETC}/${name.replace('@1', '@')}`]: `[Install]\n${install}\n` });
  expect([...installLinks(tree, name).keys()]).toEqual(expected.map((path) => `${ETC}/${path}`));
});

test("a package's own links do not count as enabling", () => {
  const paths = [ETC, RUN, LIB].map((folder) => `${folder}/x.target.wants/a.service`);
  const tree = treeOf(Object.fromEntries(paths.map((path) => [path, link(`${LIB}/a.service`)])));
  expect(existingLinks(tree).get('a.service')).toEqual(paths.slice(0, 2));
});
