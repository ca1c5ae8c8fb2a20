import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { parseRemote } from '../../../src/source/remote.js';

test.for([
  ['https://ann:pa%40ss@example.org/a.git', 'https://example.org/a.git', 'ann', 'pa@ss'],
  ['https://ann:pa/s@s%@example.org:8443/a.git', 'https://example.org:8443/a.git', 'ann', 'pa/s@s%'],
  ['https://ann:pass@example.org/@team/a.git', 'https://example.org/@team/a.git', 'ann', 'pass'],
  ['https://t0ken@example.org/a.git', 'https://example.org/a.git', 't0ken', ''],
])('the credentials in %s reach git through its environment alone', ([given, url, user, password]) => {
  const remote = parseRemote(given);
  expect(remote).toMatchObject({ url, env: { SYSINIT_GIT_USER: user, SYSINIT_GIT_PASSWORD: password } });
  expect(remote.mask(`said ${password || user}`)).toBe('said (secret)');
});

test.for([
  ['git@example.org:team/a.git', 'git@example.org:team/a.git'],
  ['ssh://git@example.org:2222/a.git', 'ssh://git@example.org:2222/a.git'],
  ['ssh://git:useless@example.org/a.git', 'ssh://git@example.org/a.git'],
  ['https://example.org:8443/@team/a.git', 'https://example.org:8443/@team/a.git'],
  ['https://[::1]:8443/@team/a.git', 'https://[::1]:8443/@team/a.git'],
  ['repos/a.git', resolve('repos/a.git')],
])('%s is fetched from %s', ([given, url]) => {
  expect(parseRemote(given)).toMatchObject({ url, settings: [] });
});

test.for(['', '--upload-pack=x', 'a\nb'])('%j is no repository', (given) => {
  expect(() => parseRemote(given)).toThrow('names no repository');
});
