import type { Step } from '../../reconciler/index.js';
import { printable } from './style.js';

/** Steps as the commands that would do the same by hand, one a line. */
export function commandLines(steps: readonly Step[]): string[] {
  return steps.flatMap(({ action, scope, unit, path, account = '' }) => {
    if (action === 'verify' || action === 'adopt' || action === 'check') return [];
    if (action === 'linger') return shellLine(['loginctl', 'enable-linger', scope.slice('user:'.length)]);
    if (action === 'pull') return shellLine([action, unit ?? '']);
    if (action === 'add') return shellLine([action, ...account.split(' ')]);
    if (['fetch', 'unpack', 'write', 'remove'].includes(action))
      return shellLine([action === 'remove' ? 'rm' : action, path ?? '']);
    const manager = scope === 'system' ? [] : scope === 'global' ? ['--global'] : ['--user'];
    const machine = scope.startsWith('user:') ? [`--machine=${scope.slice('user:'.length)}@`] : [];
    const subject = unit === undefined ? [] : unit.startsWith('-') ? ['--', unit] : [unit];
    return shellLine(['systemctl', ...manager, ...machine, action, ...subject]);
  });
}

/** Words as someone would type them. It is for showing, and is never run. */
export function shellLine(words: readonly string[]): string {
  const quote = (word: string): string => (/^[\w%+,./:=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  return printable(words.map(quote).join(' '));
}
