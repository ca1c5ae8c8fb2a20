import type { Host } from '../support/index.js';

const RECEIVER = '/usr/local/bin/note-event';

/** Installs a program that notes the agent's events, and gives the flag that names it. */
export async function receiveEvents(host: Host) {
  await host.write(RECEIVER, '#!/bin/sh\n{ cat; echo; } >>/run/events\n', { mode: 0o755 });
  return `--notify-exec ${RECEIVER}`;
}

export async function receivedEvents(host: Host) {
  const lines = (await host.sh('touch /run/events; cat /run/events')).split('\n');
  return lines.filter(Boolean).map((line) => JSON.parse(line));
}
