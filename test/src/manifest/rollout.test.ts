import { expect, test } from 'vitest';
import { schemaErrors } from './schema-validator.js';
import { loadClean, onlyError } from './support.js';

const entry = (name: string, ...lines: string[]) =>
  `units:\n  ${name}:\n    Service: {ExecStart: /bin/web}\n${lines.map((line) => `    ${line}\n`).join('')}`;
const template = (...lines: string[]) => entry('web@', ...lines, 'instances: [8001, 8002]');

test.for([
  ['rollout: {}', { rollout: { batch: 1, pause: 0 } }],
  ['rollout: {batch: 2, pause: 10s}', { rollout: { batch: 2, pause: 10_000 } }],
  ['rollout: {batch: 25%}', { rollout: { batch: 25, isPercentage: true } }],
  ['check: /usr/sbin/nginx -t', { check: ['/usr/sbin/nginx', '-t'] }],
  ['health: {http: "http://127.0.0.1:%i/a%20b"}', { health: { http: 'http://127.0.0.1:%i/a%20b' } }],
  ['health: {tcp: "%i"}', { health: { tcp: '%i' } }],
] as const)('%s loads, and fits the schema', async ([line, expected]) => {
  expect((await loadClean(template(line))).units[0]).toMatchObject(expected);
  expect(schemaErrors(template(line))).toEqual([]);
});

test.for([
  [entry('web', 'rollout: {batch: 1}'), /:4: only a template can have a rollout.*Name the unit web@\.service/],
  [entry('web@1', 'rollout: {batch: 1}'), /is one instance.*Move it to the entry of web@\.service/],
  ...['0', '0%', '-1', '1.5', '101%', 'all'].map((batch) => [
    template(`rollout: {batch: ${batch}}`),
    /:4: batch must be.*as in 1 or 25%/,
  ]),
  [template('rollout: true'), /rollout must be a mapping.*rollout: \{batch: 1\}/],
  [template('rollout: {bacth: 1}'), /batch/],
  [template('rollout: {pause: soon}'), /pause must be a time span/],
  [template('rollout: {}', 'scope: global'), /the global scope runs nothing/],
  [template('check: []'), /check names no program/],
  [entry('web', 'health: {http: "http://127.0.0.1:%i/"}'), /web\.service is no template/],
  [entry('web@', 'health: {tcp: "%i"}', 'instances: [80, blue]'), /"blue" in place of %i/],
  [
    'files:\n  /etc/a: {content: x, check: [/bin/test, -s, /etc/a, "%%s"]}',
    /:2: a file's check must name the new file as %s/,
  ],
])('bad input says what to write: %#', async ([text, expected]) => {
  expect(await onlyError(text)).toMatch(expected);
});
