import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { builtPackage } from '../api/support.js';

const folder = builtPackage();
const config = join(folder, 'config.yaml');

/** Runs in a folder with no manifests. No script here acts on a unit. */
function term(args: string[], input: string) {
  const options = { cwd: join(folder, 'dist'), input, reject: false };
  return execa(process.execPath, ['sysinit-term.js', ...args], options);
}

test.for([
  ['--config', config, 'shell'],
  ['shell', '--config', config],
])('sysinit-term %s takes the option on that side', async (args) => {
  const { stdout, exitCode } = await term(args, 'services()');

  expect(stdout).toMatch(/^front +shop-front\.service +system$/m);
  expect(exitCode).toBe(0);
});

test('without a config.yaml it starts empty, and takes a unit made without new', async () => {
  const script = `services()
const unit = Unit({
  name: 'nap',
  exec_start: Command(['/bin/sleep', '1']),
})
add_unit(unit); services()
unit instanceof Unit`;

  const { stdout, stderr } = await term(['shell'], script);

  expect(stdout).toMatch(/^No services\..*\nAdded nap\.\nNAME +UNIT +SCOPE\nnap +nap\.service +system\ntrue$/);
  expect(stderr).toBe('');
});

test('calls need no await, and end in the order in which they were made', async () => {
  const script = `Command(['sh', '-c', 'sleep 0.1; echo 1']).execute(); Command('echo 2').execute(); 3
new Promise((resolve) => setTimeout(resolve, 20, 4))
const { exitCode } = await Command('echo 5').execute()
exitCode + 6\r\n`;

  expect((await term(['shell'], script)).stdout).toBe('1\n2\n3\n4\n5\n6');
});

test('a result that a call has printed is shown as data when a later line names it', async () => {
  const { stdout } = await term(['shell'], "ended = await Command('echo 1').execute()\nended");

  expect(stdout).toBe("1\n{ exitCode: 0, stdout: '1', stderr: '' }");
});

test('it goes on after each kind of error, tells of them on standard error, and exits with 1', async () => {
  const mistakes = ["start('frnt')", "await stop('frnt')", "status('frnt'); 0", 'nothing()', '1 +* 2', 'throw 7'];
  const script = mistakes.map((line, index) => `${line}\n${index + 1}\n`).join('');

  const { stdout, stderr, exitCode } = await term(['shell', '-c', config], script);

  expect(stdout.split('\n')).toEqual(['1', '2', '0', '3', '4', '5', '6']);
  expect(stderr.match(/UnknownUnitError: .*\n {2}hint: Did you mean front\?/g)).toHaveLength(3);
  expect(stderr).toMatch(/ReferenceError.*SyntaxError.*Uncaught 7/s);
  expect(stderr).not.toMatch(/^ +at /m);
  expect(exitCode).toBe(1);
});

test('an error that the script catches is none, and exit() ends it despite a timer', async () => {
  const script = "try { await start('none') } catch {}\nvoid setInterval(() => {}, 1000)\nexit()\n'too late'\n";

  expect(await term(['shell'], script)).toMatchObject({ stdout: '', stderr: '', exitCode: 0 });
});

test('a script that is cut short, and a config that is named but missing, are errors', async () => {
  const [cut, missing] = await Promise.all([term(['shell'], 'services(\n'), term(['-c', 'none.yaml', 'shell'], '1')]);

  expect(cut).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('in the middle of a statement') });
  expect(missing).toMatchObject({ exitCode: 1, stdout: '', stderr: expect.stringContaining('none.yaml') });
});

test("what someone types who knows Python's shell gets a hint", async () => {
  const script = `Unit(name='a', exec_start='b', manage_as_user=True)
Unit(name='a', exec_start='b')
manager.start_all()
manager.add_unit(1)
manager.units[1].restart_unit()
help()
exit`;

  const { stdout, stderr } = await term(['shell', '-c', config], script);

  expect(stderr.match(/(?<=hint: ).{12,24}/g)).toEqual([
    'this is JavaScript: Unit',
    "as in new Unit({ name: '",
    'Did you mean startAll?',
    'Did you mean addUnit?',
    'Did you mean restart?',
    'the shell has manager, U',
  ]);
  expect(stdout).toBe('Use exit() or Ctrl-D to leave.');
});
