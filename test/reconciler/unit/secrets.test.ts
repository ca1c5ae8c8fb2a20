import { expect, test } from 'vitest';
import { isSecretName, maskLine, maskText, maskValue } from '../../../reconciler/unit/secrets.js';

test.for(['PGPASSWORD', 'MYSQL_PWD', 'SSHPASS', 'db-pass', 'apiKey', 'APIKEY', 'AWS_SECRET_ACCESS_KEY', 'GH_TOKEN'])(
  '%s names a secret',
  (name) => expect(isSecretName(name)).toBe(true),
);

test.for(['PWD', 'BYPASS', 'KEYBOARD', 'monkey', 'PASSWORD_FILE', 'keyPath', 'LoadCredential'])('%s does not', (name) =>
  expect(isSecretName(name)).toBe(false),
);

test.for([
  ['A=1 TOKEN=a b', 'A=1 TOKEN=(secret)'],
  ['  "password": "a",', '  "password": (secret)'],
  ['/a --api-key b', '/a --api-key (secret)'],
  ['pg://u:p@ss@h/d', 'pg://u:(secret)@h/d'],
  ['redis://:a/b+c@h', 'redis://:(secret)@h'],
  ['-H "Authorization: Bearer abc" -s', '-H "Authorization: Bearer (secret)" -s'],
  ['Server=a;Pwd=b;Port=1', 'Server=a;Pwd=(secret);Port=1'],
  ['DSN=u:p@tcp(db)/d', 'DSN=u:(secret)@tcp(db)/d'],
  ['http://h:80/@a', 'http://h:80/@a'],
  ['/a --token-file /b', '/a --token-file /b'],
])('masks %j as %j', ([line, masked]) => expect(maskLine(line)).toBe(masked));

test.for([
  ['Service.SetCredential', 'id:a:b', [], 'id:(secret)'],
  ['Service.Environment', 'KEY=a\nb', [], 'KEY=(secret)'],
  ['Service.Environment', 'A=b', ['Service.Environment'], 'A=(secret)'],
  ['Service.ExecStart', '/a b', ['Service.ExecStart'], '(secret)'],
  ['Service.LoadCredential', 'token:/etc/token', [], 'token:/etc/token'],
  ['Service.User', 'a', ['Service.ExecStart'], 'a'],
])('shows %s=%j', ([id, value, secretKeys, shown]) => expect(maskValue(id, value, secretKeys)).toBe(shown));

test('scrubs each line of a secret, and the longer of two that overlap', () => {
  const text = maskText('got abcdef, then line two', ['abcd', 'abcdef', 'line one\r\nline two', 'got']);
  expect(text).toBe('got (secret), then (secret)');
});
