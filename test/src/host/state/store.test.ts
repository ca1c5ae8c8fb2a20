import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { emptyState } from '../../../../reconciler/model/state.js';
import { FileStore } from '../../../../src/host/state/store.js';
import { scratch } from '../support.js';

/** format-1/ holds what sysinit 0.1.0 wrote. Every later release must open it, so it is never written again. */
function open(fixture?: 'settled' | 'unfinished') {
  const root = scratch();
  const folder = `${root}/var/lib/sysinit/system/shop`;
  if (fixture) cpSync(new URL(`format-1/${fixture}`, import.meta.url), folder, { recursive: true });
  return { folder, store: new FileStore({ scope: 'system', project: 'shop', root }) };
}

test('the state and the generations of format 1 open', async () => {
  const { store } = open('settled');
  const { state, diagnostics } = await store.read();
  expect([diagnostics, state.pendingTransaction, state.generation?.number]).toEqual([[], undefined, 2]);
  expect(state.inventory.units['worker@.service']).toMatchObject({ instances: ['a'], keep: true });
  expect(await store.generationNumbers()).toEqual([1, 2]);
  expect((await store.readGeneration(1))?.desired.files).toMatchObject([
    { content: 'GREETING=hello 1\n', mode: 0o600 },
  ]);
});

test('an unfinished apply of format 1 opens, with its way back', async () => {
  const { state, diagnostics } = await open('unfinished').store.read();
  expect([diagnostics, state.pendingTransaction?.verify]).toEqual([[], { 'web.service': true }]);
  expect(state.pendingTransaction?.rollback.paths['/etc/shop/web.env'].entry).toMatchObject({
    content: 'GREETING=hello 2\n',
  });
  expect(state.units['web.service'].startedWith?.settings?.['Service.Environment']).toEqual(['VERSION=2']);
});

test('other users can read neither a secret nor a digest to guess one by', async () => {
  const [from, { store, folder }] = [open('unfinished'), open()];
  const { state } = await from.store.read();
  await store.write(state);
  await store.addGeneration((await open('settled').store.readGeneration(1))!);
  const modes = ['state.json', 'generations/1.json', 'public.json'].map(
    (name) => statSync(`${folder}/${name}`).mode & 0o777,
  );
  expect(modes).toEqual([0o600, 0o600, 0o644]);

  const [own, shared] = ['state', 'public'].map((name) => readFileSync(`${folder}/${name}.json`, 'utf8'));
  const digests = [state.units['web.service'].watched['/etc/shop/web.env'].slice(-64), state.generation!.digest!];
  expect(shared).not.toContain('GREETING');
  for (const secret of digests) expect([own.includes(secret), shared.includes(secret)]).toEqual([true, false]);
});

test('the last 20 generations are kept', async () => {
  const { store } = open('settled');
  const generation = (await store.readGeneration(2))!;
  for (let number = 3; number <= 23; number += 1) await store.addGeneration({ ...generation, number });
  expect(await store.generationNumbers()).toEqual(Array.from({ length: 20 }, (_none, index) => index + 4));
});

test.for(['', '{"version":1,"owned":{"un', 'null', '{"version":1}', '\0\0\0'])(
  'the damaged state %j reads as empty, and is set aside',
  async (text) => {
    const { store, folder } = open('settled');
    writeFileSync(`${folder}/state.json`, text);
    const { state, diagnostics } = await store.read();
    expect([state, diagnostics]).toMatchObject([{ ...emptyState(), damaged: true }, [{ severity: 'warning' }]]);
    await store.write(state);
    expect(readFileSync(`${folder}/state.json.damaged`, 'utf8')).toBe(text);
    expect(await store.read()).toEqual({ state: emptyState(), diagnostics: [] });
    expect(readdirSync(`${folder}/generations`)).toHaveLength(2);
  },
);

test('a damaged generation is passed over, and a newer one is refused', async () => {
  const { store, folder } = open('settled');
  writeFileSync(`${folder}/generations/1.json`, '{"version":1,');
  writeFileSync(`${folder}/generations/2.json`, '{"version":3}');
  expect(await store.readGeneration(1)).toBeUndefined();
  await expect(async () => store.readGeneration(2)).rejects.toThrow(/2\.json has format 3/);
});
