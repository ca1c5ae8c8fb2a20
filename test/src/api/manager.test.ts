import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { builtPackage } from './support.js';

const folder = builtPackage();
const config = join(folder, 'config.yaml');
let library: typeof import('../../../src/api/index.js');

beforeAll(async () => {
  library = await import(join(folder, 'dist/index.js'));
});

function file(name: string, text: string) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

test('a manager has its units as soon as it is made, under each of their names', () => {
  const manager = new library.UnitManager(config);

  expect(manager.units.map(({ name, unit, scope }) => [name, unit, scope])).toEqual([
    ['queue@.service', 'queue@.service', 'system'],
    ['front', 'shop-front.service', 'system'],
    ['indexer', 'indexer.service', 'user'],
  ]);
  for (const name of ['front', 'shop-front', 'shop-front.service']) expect(manager.get(name)).toBe(manager.units[1]);
  expect(manager.get('queue@mail').unit).toBe('queue@mail.service');
  expect(manager.get('back')).toBeUndefined();
  expect(manager.get('front').text).toContain('ExecStart=/bin/sleep 1000\n');
});

test('a missing file and a wrong one throw at once, and can be told apart', () => {
  const wrong = file('wrong.yaml', 'units:\n  a:\n    Service: {ExecStrat: /bin/true}\n');

  expect(() => new library.UnitManager(join(folder, 'none.yaml'))).toThrow(
    expect.objectContaining({ name: 'ManifestError', code: 'ENOENT' }),
  );
  expect(() => new library.UnitManager(wrong)).toThrow(expect.objectContaining({ code: 'EINVAL' }));
  expect(() => new library.UnitManager(wrong)).toThrow(/wrong\.yaml:3:15: error.*Did you mean ExecStart\?/s);
});

test('variables reach the manifests, and looking at a manager shows no value of its units', () => {
  const path = file('vars.yaml', 'units:\n  a:\n    Service:\n      ExecStart: /bin/echo ${{ vars.word }}\n');
  const manager = new library.UnitManager(path, { vars: { word: 'swordfish' } });

  expect(manager.get('a').text).toContain('swordfish');
  expect(inspect([manager, manager.units], { depth: null })).not.toContain('swordfish');
});

test('an added unit takes the place of one with its name, which can then do nothing', async () => {
  const manager = new library.UnitManager(config);
  const [old, added] = [manager.get('front'), new library.Unit({ name: 'front', exec_start: '/bin/false' })];

  manager.addUnit(added);

  expect(manager.units).toHaveLength(3);
  expect(manager.get('front')).toBe(added);
  await expect(old.start({ dryRun: true })).rejects.toThrow('another unit has taken the place of shop-front.service');
});

test('an unknown name rejects with a suggestion', async () => {
  const error = await new library.UnitManager(config).startService('fronts').catch((thrown) => thrown);

  expect(error).toBeInstanceOf(library.UnknownUnitError);
  expect(error).toBeInstanceOf(library.SysinitError);
  expect(error.hint).toBe('Did you mean front?');
});

test.for([
  [{ dry_run: true }, 'Did you mean dryRun?'],
  [{ dryRun: 'yes' }, 'Expected boolean'],
  [{ settle: -1 }, 'Expected >=0'],
  [AbortSignal.abort(), 'must be a plain object'],
])('the options %o are refused', async ([options, complaint]) => {
  const error = await new library.UnitManager().stopAll(options).catch((thrown) => thrown);

  expect(`${error.message} ${error.hint}`).toContain(complaint);
});

test('a signal that has aborted rejects with its reason', async () => {
  const reason = new Error('enough');

  await expect(new library.UnitManager().plan({ signal: AbortSignal.abort(reason) })).rejects.toBe(reason);
});

test('a unit file is taken as it is, with its comments and repeated keys', () => {
  const text = '# ours\n[Service]\nExecStartPre=/bin/true\nExecStartPre=/bin/echo\nExecStart=/bin/sleep 5\n';

  const unit = library.Unit.fromServiceFile(file('nap.service', text), { manage_as_user: true });

  expect(unit).toMatchObject({ name: 'nap', unit: 'nap.service', scope: 'user', text });
  expect(() => library.Unit.fromServiceFile(file('bad.service', '[Service]\nUsr=a\n'))).toThrow(/bad\.service:2/);
  expect(() => library.Unit.fromServiceFile(folder)).toThrow(`${folder} is not a regular file`);
  expect(inspect(unit)).toMatch(/^Unit /);
  expect(() => library.Unit.fromServiceFile(join(folder, 'no.service'))).toThrow(library.ManifestError);
});
