import { expect, test } from 'vitest';
import { statusesUrl } from '../../../src/notify/forge.js';

test.for([
  ['github', 'git@github.com:ops/hosts.git', undefined, 'https://api.github.com/repos/ops/hosts'],
  ['github', 'https://git.example.org/ops/hosts', undefined, 'https://git.example.org/api/v3/repos/ops/hosts'],
  ['gitlab', 'ssh://git@example.org:2222/a/b/c.git', undefined, 'https://example.org/api/v4/projects/a%2Fb%2Fc'],
  [
    'gitlab',
    'https://example.org/lab/a/b.git',
    'https://example.org/lab/',
    'https://example.org/lab/api/v4/projects/a%2Fb',
  ],
  [
    'gitea',
    'http://example.org:3000/git/ops/hosts.git/',
    undefined,
    'http://example.org:3000/git/api/v1/repos/ops/hosts',
  ],
  ['gitea', 'forge:ops/hosts', 'https://example.org/api/v1', 'https://example.org/api/v1/repos/ops/hosts'],
] as const)('%s at %s', ([kind, remote, url, wanted]) => {
  expect(statusesUrl({ kind, url, tokenFile: '' }, remote)).toBe(`${wanted}/statuses`);
});

test('a remote that names no forge or no owner is an error', () => {
  const forge = { kind: 'gitea', tokenFile: '' } as const;
  expect(() => statusesUrl(forge, '/srv/ops/hosts.git')).toThrow('does not say where the forge is');
  expect(() => statusesUrl(forge, 'git@example.org:hosts.git')).toThrow('names no owner');
});
