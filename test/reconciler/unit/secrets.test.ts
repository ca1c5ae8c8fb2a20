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
  ['password: $UPERSECRET', 'password: (secret)'],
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

test.for([
  ['docker run -e DB_PASSWORD=${DB_PASSWORD} pg:11', 'docker run -e DB_PASSWORD=${DB_PASSWORD} pg:11'],
  [
    'docker run -e DB_PASSWORD=x -e A=1 --token y pg:11',
    'docker run -e DB_PASSWORD=(secret) -e A=1 --token (secret) pg:11',
  ],
  ['/a --password="x y" "--secret=x y" b', '/a --password=(secret) "--secret=(secret)" b'],
  [String.raw`/a --password=x\ y b`, '/a --password=(secret) b'],
  ["/bin/sh -c 'a --token x b' c", "/bin/sh -c 'a --token (secret)' c"],
  ['/a --key=/7fK+x/Qz= --token=${A:-x} --secret=${A}x', '/a --key=(secret) --token=(secret) --secret=(secret)'],
  [
    '/a --token Bearer x --secret $SECRET https://h/token:x b',
    '/a --token (secret) --secret $SECRET https://h/token:(secret) b',
  ],
  ['/a --client-key=/etc/k -v /etc/passwd:/host/passwd:ro', '/a --client-key=/etc/k -v /etc/passwd:/host/passwd:ro'],
])('shows the command %j as %j', ([command, shown]) => expect(maskValue('Service.ExecStart', command, [])).toBe(shown));
