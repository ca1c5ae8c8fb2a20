import type { AsyncCompleter } from 'node:readline';
import type { REPLServer } from 'node:repl';
import type { Desired } from '../../reconciler/index.js';
import { completionNames } from '../operations/lifecycle/targets.js';

const NAME_SO_FAR =
  /(?:\b(?:start|stop|restart|status|\w+Service|manager\.get)\(|\bunits: *\[[^\]]*?)\s*['"`]([^'"`, ]*)$/;

/** Tab offers the units inside the quotes of a call that takes one, and Node's own choices elsewhere. */
export function completeUnitNames(server: REPLServer, desired: () => Desired): void {
  const usual: AsyncCompleter = server.completer;
  const completer: AsyncCompleter = (line, answer) => {
    const [, typed] = NAME_SO_FAR.exec(line) ?? [];
    if (typed === undefined) return usual.call(server, line, answer);
    // The name goes into a string of JavaScript.
    const names = completionNames(desired()).map((name) => name.replaceAll('\\', '\\\\'));
    answer(null, [names.filter((name) => name.startsWith(typed)), typed]);
  };
  Object.assign(server, { completer });
}
