import { afterEach, expect, test, vi } from 'vitest';
import { Command, CommandError } from '../../../src/api/index.js';

afterEach(() => vi.restoreAllMocks());

function captured(stream: NodeJS.WriteStream) {
  const write = vi.spyOn(stream, 'write').mockReturnValue(true);
  return () => write.mock.calls.map(([text]) => text).join('');
}

test('a command gives its output, expands nothing, and prints nothing', async () => {
  const printed = [captured(process.stdout), captured(process.stderr)];

  const result = await new Command('echo "a  b" $HOME * "|"').execute();

  expect(result).toEqual({ exitCode: 0, stdout: 'a  b $HOME * |', stderr: '' });
  expect(printed.map((text) => text())).toEqual(['', '']);
});

test('a dry run prints the command with its secrets masked, and does not run it', async () => {
  const printed = captured(process.stdout);

  await new Command(['false', 'a b', '--token=hunter22'], { dryRun: true }).execute();

  expect(printed()).toBe("false 'a b' --token=(secret)\n");
});

test('a verbose command prints itself and its output', async () => {
  const printed = captured(process.stderr);

  await new Command('echo hello', { verbose: true }).execute();

  expect(printed()).toBe('echo hello\nhello\n');
});

test('a failure rejects with the exit code and the output', async () => {
  const error = await new Command(['sh', '-c', 'echo no >&2; exit 3']).execute().catch((thrown) => thrown);

  expect(error).toBeInstanceOf(CommandError);
  expect(error).toMatchObject({ exitCode: 3, stderr: 'no', message: expect.stringMatching(/exited with 3: no$/) });
  await expect(new Command('/no/such/program').execute()).rejects.toThrow('could not run (ENOENT)');
});

test('a signal ends the program', async () => {
  const stop = new AbortController();
  const running = new Command('sleep 1000').execute({ signal: stop.signal });

  stop.abort();

  await expect(running).rejects.toMatchObject({ name: 'AbortError' });
});

test.for(['a | wc', 'a|wc', 'a; echo b', 'a&&echo b', 'a &', 'a>b', 'a 2>&1', 'a\necho b', '$(id)', '"a";b'])(
  'echo %j needs a shell, and is refused',
  async (rest) => {
    await expect(new Command(`echo ${rest}`).execute()).rejects.toThrow('only a shell understands');
  },
);

test('what is quoted, and the & of a URL, are text', async () => {
  const { stdout } = await new Command(`echo 'a; b' "it's > \\"c\\"" x?a=1&b=2\n`).execute();

  expect(stdout).toBe(`a; b it's > "c" x?a=1&b=2`);
});

test('an open quote, an empty command and a mistyped option are refused', async () => {
  await expect(new Command("echo it's").execute()).rejects.toThrow('never closed');
  expect(() => new Command(' ')).toThrow('starts with a program');
  expect(() => new Command('true', { dry_run: true })).toThrow('"dry_run" is not an option');
});
