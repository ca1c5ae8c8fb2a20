import { stripVTControlCharacters } from 'node:util';
import { expect, type Host, test, waitFor } from '../support/index.js';
import { APP, CONFIG, setUpApp, TERM } from './support.js';

const PROMPT = /sysinit> $/;

/** The shell on a pseudo-terminal. `type` waits until what it caused ends as expected, and gives that. */
async function openShell(host: Host) {
  const line = ['exec', ...TERM, 'shell', '--settle', '0'].join(' ');
  const options = { user: 'alice', cwd: APP, env: { TERM: 'xterm' } };
  const running = await host.spawn(
    ['script', '-qec', `tty >/tmp/tty; stty cols 200 rows 50; ${line}`, '/dev/null'],
    options,
  );
  async function type(keys: string, ending = PROMPT) {
    const from = keys === '' ? 0 : running.stdout.length;
    running.stdin.write(keys);
    const shown = await waitFor(() => {
      const screen = stripVTControlCharacters(running.stdout.slice(from));
      expect(screen).toMatch(ending);
      return screen;
    });
    // The prompt comes just before the terminal is raw again, and until then the terminal itself takes control keys.
    if (ending.source.endsWith(PROMPT.source))
      await waitFor(() => host.sh('stty -a -F "$(cat /tmp/tty)" | grep -e -icanon'));
    return shown;
  }
  await type('');
  return { type, done: running.done };
}

test('a person completes a name, gives sudo a password, survives an error, and finds the history again', async ({
  host,
}) => {
  await setUpApp(host, CONFIG);
  // It stands in for sudo's own question, which needs PAM and a real password.
  await host.shim('sudo', `printf 'Password: ' >/dev/tty; read word </dev/tty; [ "$word" = sesame ] || exit 1`);
  const shell = await openShell(host);

  await shell.type("start('led", /led$/);
  await shell.type('\t', /ger$/);
  await shell.type("')\r", /Password: $/);
  expect(await shell.type('sesame\r')).toContain('Applied');
  expect(await host.property('ledger', 'ActiveState')).toBe('active');
  expect(await shell.type("stop('leger')\r")).toContain('Did you mean ledger');
  await shell.type('manager.kill', /kill$/);
  await shell.type('\t', /Switch$/);
  await shell.type('\x03');
  await shell.type('\x04', /$/);
  expect((await shell.done).exitCode).toBe(0);

  const again = await openShell(host);
  await again.type('\x1b[A', /stop\('leger'\)$/);
  await again.type('\x15exit()\r', /exit/);
  expect((await again.done).exitCode).toBe(0);
  const history = '/home/alice/.local/state/sysinit/shell_history';
  expect(await host.sh(`stat -c %a ${history}`)).toBe('600');
  expect(await host.read(history)).not.toContain('sesame');
});

test('Ctrl-C ends a call, a wait or a loop, and leaves the shell', async ({ host }) => {
  await setUpApp(host, CONFIG);
  const shell = await openShell(host);
  const say = "console.log('be' + 'gun')";
  const begin = `setImmediate(() => ${say});`;

  for (const line of [
    `${begin} Command('sleep 1000').execute(); start('notes')`,
    `${begin} new Promise(() => {})`,
    `${begin} await new Promise(() => {})`,
    `${say}; for (;;);`,
  ]) {
    await shell.type(`${line}\r`, /begun\s+$/);
    await shell.type('\x03');
    await shell.type('6 * 7\r', /42\s+sysinit> $/);
  }

  expect(await host.property('notes', 'LoadState', { user: 'alice' })).toBe('not-found');
  await shell.type('\x04', /$/);
  expect((await shell.done).exitCode).toBe(0);
});
