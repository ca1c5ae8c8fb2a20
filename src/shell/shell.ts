import { mkdirSync } from 'node:fs';
import { userInfo } from 'node:os';
import { type REPLServer, start } from 'node:repl';
import type { Catalog } from '../api/catalog.js';
import { UnitManager } from '../api/manager.js';
import type { VerbOptions } from '../api/types.js';
import { invokingAccount, isRoot } from '../host/accounts.js';
import { stateHome } from '../host/state/paths.js';
import { counted } from '../report/style.js';
import { CallQueue } from './call-queue.js';
import { completeUnitNames } from './complete.js';
import { LineEvaluator } from './evaluator.js';
import { GLOBAL_NAMES } from './failure.js';
import { shellGlobals } from './globals.js';
import { ShellInput } from './input.js';

/** Runs Node's REPL on standard input until that ends. False means that a piped script met an error. */
export async function runShell(catalog: Catalog, flags: VerbOptions): Promise<boolean> {
  const terminal = process.stdin.isTTY === true && process.stdout.isTTY === true;
  const manager = new UnitManager(catalog);
  const [evaluator, input] = [new LineEvaluator(new CallQueue(flags)), new ShellInput(terminal)];
  if (terminal) process.stdout.write(greeting(manager.units.length));
  const server = start({
    input: input,
    output: terminal ? process.stdout : evaluator.output,
    terminal,
    prompt: terminal ? 'sysinit> ' : '',
    writer: (value) => evaluator.describe(value),
    // The library's classes and the typed code then share one Object, Array and Error.
    useGlobal: true,
    ignoreUndefined: true,
    breakEvalOnSigint: true,
    preview: false,
  });
  if (!terminal) server.displayPrompt = () => undefined;
  Object.assign(
    server.context,
    shellGlobals(manager, () => input.leave()),
  );
  evaluator.attach(server);
  completeUnitNames(server, () => catalog.desired);
  if (terminal) await keepHistory(server);
  server.once('exit', () => input.leave());
  await input.type((press) => evaluator.enter(press));
  return terminal || evaluator.endedWell();
}

function greeting(count: number): string {
  return [`sysinit shell, with ${counted(count, 'unit')}. Leave it with exit() or Ctrl-D.`, `${GLOBAL_NAMES}\n`].join(
    '\n',
  );
}

async function keepHistory(server: REPLServer): Promise<void> {
  // Under sudo the variables may be a user's, and root never writes into a user's folder.
  const folder = isRoot()
    ? `${userInfo().homedir}/.local/state/sysinit`
    : stateHome({ account: await invokingAccount() });
  try {
    mkdirSync(folder, { recursive: true });
  } catch {
    // The REPL says that it cannot open the file, and goes on without it.
  }
  await new Promise((ready) => server.setupHistory(`${folder}/shell_history`, ready));
}
