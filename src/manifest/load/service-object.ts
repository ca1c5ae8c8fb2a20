import { hostname } from 'node:os';
import type { DesiredUnit, Notice } from '../../../reconciler/index.js';
import { DuplicateCheck } from '../check/conflicts.js';
import { LoadContext } from '../context.js';
import { readService } from '../entry/service.js';
import { LIMITS } from '../limits.js';
import type { Node, Scalar } from '../node.js';
import type { LoadOptions } from '../options.js';
import { presentDiagnostics } from './present.js';

export interface ServiceObject {
  unit_config: object;
  command_config?: object;
}

export interface LoadedService {
  /** Absent if there are errors. */
  unit?: DesiredUnit;
  diagnostics: Notice[];
  /** To add to `Desired.secrets`. */
  secrets: string[];
}

/** One `services:` entry that a program holds in memory. It starts no process, so it goes by the table alone. */
export function loadService(
  logicalName: string,
  service: ServiceObject,
  options: Pick<LoadOptions, 'user' | 'vars' | 'env' | 'hostName'> = {},
): LoadedService {
  const context = new LoadContext({
    ...options,
    paths: [],
    cwd: process.cwd(),
    hostName: options.hostName ?? hostname(),
  });
  for (const [name, text] of Object.entries(options.vars ?? {})) context.vars.set(name, { segments: [{ text }] });
  const entry = { key: scalar(logicalName), value: toNode(context, service, 0) };
  const unit = readService(context, entry, {
    scope: options.user ? 'user' : 'system',
    duplicates: new DuplicateCheck(context),
  });
  return {
    unit: context.failures === 0 ? unit : undefined,
    diagnostics: presentDiagnostics(context),
    secrets: [...context.secrets],
  };
}

function toNode(context: LoadContext, value: unknown, depth: number): Node {
  if (value === undefined || value === null) return { kind: 'empty' };
  if (typeof value === 'string') return scalar(value);
  if (typeof value === 'boolean' || typeof value === 'number' || typeof value === 'bigint')
    return { ...scalar(String(value)), plain: true };
  if (typeof value !== 'object' || depth > LIMITS.nesting || context.failures > 0) {
    context.error(
      undefined,
      'a service holds a function, a symbol or itself',
      'Use strings, numbers, booleans, arrays and plain objects.',
    );
    return { kind: 'invalid' };
  }
  if (Array.isArray(value)) return { kind: 'list', items: value.map((item) => toNode(context, item, depth + 1)) };
  const pairs = value instanceof Map ? [...(value as Map<string, unknown>)] : Object.entries(value);
  const entries = pairs
    .filter(([, item]) => item !== undefined)
    .map(([key, item]) => [key, { key: scalar(key), value: toNode(context, item, depth + 1) }] as const);
  return { kind: 'mapping', entries: new Map(entries) };
}

function scalar(text: string): Scalar {
  return { kind: 'scalar', text };
}
