import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import pino from 'pino';
import { onTestFinished } from 'vitest';
import { emptyResult } from '../../../reconciler/model/result.js';
import type { PassResult } from '../../../reconciler/watch/pass.js';
import { Endpoints } from '../../../src/agent/http.js';

export function passResult(fields: Partial<PassResult> = {}): PassResult {
  return { ...emptyResult('unchanged'), suspended: { all: false, units: [] }, failing: [], ...fields };
}

export function recordingLog() {
  const lines: Record<string, unknown>[] = [];
  return { lines, log: pino({}, { write: (line) => void lines.push(JSON.parse(line)) }) };
}

export function scratchFile(content: string): string {
  const folder = mkdtempSync(`${tmpdir()}/sysinit-test-`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(`${folder}/file`, content);
  return `${folder}/file`;
}

/** The endpoints on a free port of loopback, for an agent that only counts what is asked of it. */
export async function serve(secret?: string) {
  const { lines, log } = recordingLog();
  const agent = {
    source: '/srv',
    dryRun: false,
    alive: true,
    fetches: 0,
    isAlive: () => agent.alive,
    fetch: () => void agent.fetches++,
  };
  const webhookSecretFile = secret === undefined ? undefined : scratchFile(secret);
  const endpoints = new Endpoints({ host: '127.0.0.1', port: 0, webhookSecretFile }, agent, log);
  await endpoints.listen();
  onTestFinished(() => endpoints.close());
  const port = lines[0].port as number;
  const ask = (path: string, init?: RequestInit) => fetch(`http://127.0.0.1:${port}${path}`, init);
  return { agent, endpoints, ask, port, log, webhookSecretFile };
}
