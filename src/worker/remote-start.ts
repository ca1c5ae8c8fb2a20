import type { Writable } from 'node:stream';
import { INPUT_LOADER, WORKER_FLAG } from './code.js';
import { type Executable, findExecutable } from './executables.js';

const MARK = 'sysinit-start:';

// It runs on the server, and starts a worker on the first of these: an installed single executable, a usable Node, or
// an executable that it asks us for. An installed one comes first, since a sudoers rule may name that alone.
const SCRIPT = `
say() { echo; echo ${MARK} "$@"; }
fail() { echo "$@" >&2; exit 1; }
intact() { [ -f "$1" ] && [ "$(sha256sum <"$1")" = "$digest  -" ]; }
file=$(command -v sysinit)
if [ -f "$file" ] && head -c 4 "$file" | grep -q ELF; then say ready; exec "$file" ${WORKER_FLAG}; fi
case $(node --version 2>/dev/null) in v[2-9][0-9].*) say ready; exec node -e "$1" ;; esac
say needs $(uname -sm)
read -r digest || exit 1
folder=$HOME/.sysinit
file=$folder/sysinit-$digest
[ -e "$folder" ] || mkdir -m 700 "$folder" || [ -d "$folder" ] || exit 1
[ -L "$folder" ] && fail "$folder is a link; remove it"
[ -O "$folder" ] && chmod 700 "$folder" || fail "$folder belongs to another user; remove it"
if intact "$file"; then touch "$file"; else
  find "$folder" -name "sysinit-*" -mtime +0 -exec rm -f {} +
  say send
  read -r size || exit 1
  head -c "$size" | gzip -d >"$file.$$"
  intact "$file.$$" || { rm -f "$file.$$"; fail "the executable did not arrive whole in $folder"; }
  chmod 700 "$file.$$" && [ -x "$file.$$" ] || { rm -f "$file.$$"; fail "no program may run in $folder"; }
  mv -f "$file.$$" "$file" || exit 1
fi
say ready
exec "$file" ${WORKER_FLAG}`;

/** For the login shell, which may be of any kind. So the words are in one line, and hold no single quote. */
export const REMOTE_COMMAND = ['/bin/sh', '-c', oneLine(SCRIPT), 'sysinit', INPUT_LOADER]
  .map((word) => `'${word}'`)
  .join(' ');

/** Our side of the script above. */
export class RemoteStart {
  /** Why the server could not be given what it needs. */
  fault?: unknown;
  /** The one that the server is to keep, if it has neither sysinit nor Node. */
  executable?: Executable;

  constructor(
    private readonly destination: string,
    private readonly onSend: () => void,
  ) {}

  readonly negotiate = (line: string, input: Writable): boolean => {
    const [mark, question, ...platform] = line.split(' ');
    if (mark !== MARK) return false;
    this.answer(question, platform, input).catch((error: unknown) => {
      this.fault = error;
      input.end();
    });
    return question === 'ready';
  };

  private async answer(
    question: string | undefined,
    [system = '', machine = '']: string[],
    input: Writable,
  ): Promise<void> {
    if (question === 'needs') {
      this.executable = findExecutable(this.destination, system, machine);
      input.write(`${this.executable.digest}\n`);
    } else if (question === 'send' && this.executable) {
      this.onSend();
      const bytes = await this.executable.compressed();
      input.write(`${bytes.length}\n`);
      input.write(bytes);
    }
  }
}

function oneLine(script: string): string {
  return script
    .trim()
    .replace(/(?<=else)\n\s*/g, ' ')
    .replace(/\n\s*/g, '; ');
}
