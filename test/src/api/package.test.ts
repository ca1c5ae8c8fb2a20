import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import ts from 'typescript';
import { beforeAll, expect, test } from 'vitest';
import { builtPackage, PROJECT } from './support.js';

const folder = builtPackage('--types');
const app = join(folder, 'app');
const installed = join(app, 'node_modules/sysinit');

const PROGRAM = `
import { Command, ManifestError, Unit, UnitManager, type UnitConfig } from 'sysinit';

const config: UnitConfig = {
  name: 'greeter',
  exec_start: new Command(['/bin/echo', '100%']),
  environment: { PORT: 80 },
  RemainAfterExit: true,
  enable_service: true,
};
const manager = new UnitManager('../config.yaml');
manager.addUnit(new Unit(config));
console.log(manager.units.map(({ name }) => name).join(' '));
console.log((await new Command('echo "a  b"').execute()).stdout);
try {
  new UnitManager('nowhere.yaml');
} catch (error) {
  if (error instanceof ManifestError) console.log(error.code);
}

export function mistakes(): void {
  // @ts-expect-error: no such key
  new Unit({ name: 'a', exec_strat: 'b' });
  // @ts-expect-error: no such option
  void manager.startAll({ dry_run: true });
  // @ts-expect-error: an internal
  void Unit.move;
}
`;

let program: ts.Program;

beforeAll(async () => {
  // Packing would run the build again, in a folder that has no source.
  const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  const { stdout: tarball } = await execa('npm', ['pack', '--silent', '--offline'], { cwd: folder });
  mkdirSync(installed, { recursive: true });
  await execa('tar', ['-xf', join(folder, tarball), '--strip-components=1', '-C', installed]);
  writeFileSync(join(app, 'package.json'), '{"type": "module"}');
  writeFileSync(join(app, 'main.ts'), PROGRAM);
  copyFileSync(join(PROJECT, 'test/host/library/walk-through.ts'), join(app, 'walk-through.ts'));
  program = ts.createProgram([join(app, 'main.ts'), join(app, 'walk-through.ts')], {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    types: [],
    skipDefaultLibCheck: true,
  });
});

test('a program with nothing but the packed package compiles under strict, and runs', async () => {
  const complaints = ts.getPreEmitDiagnostics(program);
  expect(complaints.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
  program.emit();

  const { stdout, stderr } = await execa(process.execPath, ['main.js'], { cwd: app });

  expect(stdout.split('\n')).toEqual(['queue@.service front indexer greeter', 'a  b', 'ENOENT']);
  expect(stderr).toBe('');
});

test('the package exports these values and types, and no others', async () => {
  const values = [
    'ApplyError',
    'Command',
    'CommandError',
    'ManifestError',
    'SysinitError',
    'Unit',
    'UnitManager',
    'UnknownUnitError',
  ];
  const options = ['Apply', 'Call', 'Command', 'Manager', 'Plan', 'Verb', 'Watch'].map((kind) => `${kind}Options`);
  const data = 'Change CommandConfig CommandResult Notice Plan Result Scope Step UnitConfig UnitInfo UnitStatus';
  const checker = program.getTypeChecker();
  const entry = checker.getSymbolAtLocation(program.getSourceFile(join(installed, 'dist/types/src/api/index.d.ts')));
  const script = "console.log(Object.keys(await import('sysinit')).join())";

  const { stdout } = await execa(process.execPath, ['--input-type=module', '-e', script], { cwd: app });

  expect(stdout.split(',')).toEqual(values);
  const declared = checker.getExportsOfModule(entry).map(({ name }) => name);
  expect(declared.sort()).toEqual([...values, ...options, ...data.split(' ')].sort());
});

test('the package has the schema that it names', () => {
  expect(JSON.parse(readFileSync(join(installed, 'dist/schema.json'), 'utf8'))).toHaveProperty('properties.units');
});
