import { runProgram } from '../host/process/program.js';
import type { Logger } from '../report/log.js';
import { printable } from '../report/style.js';

const TIMEOUT = 30_000;
const PINGS_PER_WATCHDOG = 3;

/** Speaks sd_notify(3) to the service manager, if one started this process. Node has no datagram socket of that kind. */
export class SystemdNotifier {
  private readonly socket = process.env.NOTIFY_SOCKET;
  private readonly watchdog = Number(process.env.WATCHDOG_USEC) / 1000;
  private timer?: NodeJS.Timeout;
  private shown?: string;
  private sending = Promise.resolve();

  constructor(private readonly log: Logger) {
    // systemctl would otherwise report its own exit status as ours.
    for (const name of ['NOTIFY_SOCKET', 'WATCHDOG_USEC', 'WATCHDOG_PID']) delete process.env[name];
  }

  /** Says that the agent is up, and feeds the watchdog for as long as it is alive. */
  ready(isAlive: () => boolean): void {
    void this.notify('READY=1');
    if (this.watchdog > 0)
      this.timer = setInterval(() => isAlive() && void this.notify('WATCHDOG=1'), this.watchdog / PINGS_PER_WATCHDOG);
  }

  /** The line that `systemctl status` shows. */
  status(text: string): void {
    if (text === this.shown) return;
    this.shown = text;
    // In turn, or an older line could arrive last.
    this.sending = this.sending.then(() => this.notify(`STATUS=${printable(text)}`));
  }

  close(): void {
    clearInterval(this.timer);
  }

  private async notify(message: string): Promise<void> {
    if (!this.socket) return;
    const { ok, stderr } = await runProgram(['systemd-notify', message], {
      env: { NOTIFY_SOCKET: this.socket },
      timeout: TIMEOUT,
    }).catch((error: Error) => ({ ok: false, stderr: error.message }));
    if (!ok) this.log.warn(`systemd-notify ${message} failed: ${stderr}`);
  }
}
