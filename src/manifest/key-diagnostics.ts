import { defineDiagnostics, type Diagnostic, MASK, type Params } from '../../reconciler/index.js';
import { quoted } from './collector.js';

interface KeyParams {
  /** As `quotedKey` returns it. */
  key: string;
  /** A hint that names a known key which is nearly this one. */
  suggestion?: string;
  /** It has a value, and so is hardly a stray piece of one. */
  hasValue?: boolean;
}

const HIDDEN = 'this';

/** The diagnostics that open with a key which someone typed. What passes for a key may be a stray line of a secret. */
export const keyDiagnostic = defineDiagnostics({
  'unknown-key': ({ key, kind, parent, suggestion, hint }: KeyParams & Params<'kind' | 'parent' | 'hint'>) => [
    'error',
    `${key} is not a ${kind} of ${parent}`,
    suggestion ?? hint,
  ],
  'duplicate-key': ({ key, first }: KeyParams & Params<'first'>) => [
    'error',
    `${key} is given twice; the first is at ${first}`,
    'Keep one. To repeat a directive, give it a list.',
  ],
  'empty-key': ({ key }: KeyParams) => [
    'warning',
    `${key} has no value, so it is left out`,
    'Give it one, or remove it.',
  ],
});

/** What does not look like a key is not repeated. */
export function quotedKey(key: string): string {
  return /^[\s\uFEFF\u200B]*[\p{L}_-]{1,40}\d?\s*$/u.test(key) ? quoted(key) : HIDDEN;
}

/** Takes the key out of a diagnostic if its line's excerpt hides it, unless it is surely a key. */
export function withoutHiddenKey(diagnostic: Diagnostic, excerpt: string | undefined): Diagnostic {
  const { code, place, params = {} } = diagnostic;
  const { key, suggestion, hasValue } = params as Partial<KeyParams>;
  if (!key?.startsWith('"') || !place || suggestion || hasValue) return diagnostic;
  const isShown = excerpt !== undefined && (!excerpt.includes(MASK) || excerpt.includes(key.slice(1, -1)));
  return isShown
    ? diagnostic
    : { ...keyDiagnostic(code as 'empty-key', { ...params, key: HIDDEN }, { place }), severity: diagnostic.severity };
}
