import { expect, test } from 'vitest';
import { dropinNames, expandSpecifiers, templateOf, unitNameError, withSuffix } from '../../../reconciler/unit/name.js';

test('a name with no known suffix means a service', () => {
  const names = ['a', 'a.timer', 'php8.2-fpm', 'timer'].map(withSuffix);
  expect(names).toEqual(['a.service', 'a.timer', 'php8.2-fpm.service', 'timer.service']);
});

test.for(['a\\x2db.mount', '-.slice', 'a:b@c.d.service', 'a@.service', `${'a'.repeat(247)}.service`])(
  'takes %s',
  (name) => expect(unitNameError(name)).toBeUndefined(),
);

test.for([
  ['a/b.service', /holds "\/"/],
  ['é.service', /holds "é"/],
  ['a..service', /"\.\."/],
  ['@a.service', /start with/],
  ['.service', /start with/],
  ['a.conf', /no unit suffix/],
  [`${'a'.repeat(248)}.service`, /longer than 255/],
])('refuses %s', ([name, reason]) => expect(unitNameError(name)).toMatch(reason));

test('only an instance has a template', () => {
  expect(['a@b@c.socket', 'a@.socket', 'a.socket'].map(templateOf)).toEqual(['a@.socket', undefined, undefined]);
});

test('drop-ins come from the name, its template, each dashed prefix and the type', () => {
  const stems = ['a-b-c@d', 'a-b-c@', 'a-b-', 'a-', 'a-b-@d', 'a-b-@', 'a-@d', 'a-@'];
  expect(dropinNames('a-b-c@d.service')).toEqual([...stems.map((stem) => `${stem}.service`), '*.service']);
  expect(dropinNames('a-b.timer')).toEqual(['a-b.timer', 'a-.timer', '*.timer']);
});

test.for([
  ['%n %N %p %j %%i', 'a-b@c.service', 'a-b@c.service a-b@c a-b b %i'],
  ['%i %I %f', 'a@b-\\xc3\\xa9.service', 'b-\\xc3\\xa9 b/é /b/é'],
  ['%f', 'a@-.service', '/'],
  ['%h/a', 'a.service', undefined],
])('expands %s for %s', ([text, name, expanded]) => expect(expandSpecifiers(text, name)).toBe(expanded));
