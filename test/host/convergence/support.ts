import { expect } from 'vitest';
import type { Host } from '../support/index.js';
import type { Step } from '../units/support.js';

/** A command that runs a script. */
export function sh(script: string) {
  return `/bin/sh -c '${script}'`;
}

/** Each step as `action unit: reason`. */
export function told({ steps }: { steps: (Step & { path?: string })[] }) {
  return steps.map(({ action, unit, path, reason }) => `${action} ${unit ?? path ?? ''}: ${reason}`.replace(' :', ':'));
}

/** Each notice as `severity: message | hint`. */
export function notices(json: { notices: { severity: string; message: string; hint?: string }[] }) {
  return json.notices
    .map(({ severity, message, hint }) => `${severity}: ${message}${hint ? ` | ${hint}` : ''}`)
    .join('\n');
}

export async function expectNoDrift(host: Host, manifest: object) {
  expect(told((await host.plan(manifest)).json)).toEqual([]);
}
