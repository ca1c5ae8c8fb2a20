import {
  type DesiredUnit,
  endsInContinuation,
  isCommand,
  isExtension,
  parseUnitText,
  rawWords,
  type SourceLocation,
} from '../../../reconciler/index.js';
import type { DiagnosticCollector } from '../collector.js';
import { warnOfInvisible } from '../fields.js';

// Each of these is valid to systemd, which then does something that was hardly meant.

/** Web pages and word processors swap spaces, quotes and dashes for characters that look the same. */
export function warnOfPastedText(
  collector: DiagnosticCollector,
  section: string,
  key: string,
  text: string,
  place?: SourceLocation,
): void {
  if (!/[\u00a0-\ufeff]/.test(text) || key === 'Description' || isExtension(section) || isExtension(key)) return;
  warnOfInvisible(collector, key, text, place);
  if (bareWords(text).some((word) => /[\u00a0\u2000-\u200a\u202f\u3000]|(^|=)[‘“„]|^[–—]\w/.test(word))) {
    collector.warn(
      place,
      `${key} holds a no-break space, a curly quote or a long dash, which systemd takes for a letter`,
      'Type it again as a plain one. If it is meant, put plain quotes round the word.',
    );
  }
}

/** `value` is trimmed, and a backslash that continues a line is no longer in it. */
export function warnOfBrokenContinuation(collector: DiagnosticCollector, value: string, place: SourceLocation): void {
  if (endsInContinuation(value))
    collector.warn(
      place,
      'a blank follows the backslash at the end of this value, so the line is not continued',
      'Make the backslash the very last character of its line.',
    );
}

export function warnOfTrailingComment(
  collector: DiagnosticCollector,
  key: string,
  text: string,
  place: SourceLocation,
): void {
  if (text.includes('#') && bareWords(text).includes('#', 1)) {
    collector.warn(
      place,
      `systemd takes what follows # for part of ${key}, not for a comment`,
      'Give the comment a line of its own.',
    );
  }
}

export function warnOfShellHabits(
  collector: DiagnosticCollector,
  section: string,
  key: string,
  text: string,
  place?: SourceLocation,
): void {
  if (!isCommand(section, key) || !/[&|>]|^--/.test(text)) return;
  const words = bareWords(text);
  const operator = words.find((word) => /^(&&?|\|\|?|[12&]?>>?|2>&1)$/.test(word));
  // Newer releases run a command that has the prefix | in a shell.
  if (operator && !/^[-@:+!]*\|/.test(text)) {
    collector.warn(
      place,
      `no shell reads ${key}, so ${operator} reaches the program as an argument`,
      'Run it with sh -c "…". If it is meant, put quotes round it.',
    );
  } else if (text.startsWith('--')) {
    collector.warn(
      place,
      `this ${key} starts with an option: each item of a list is a command of its own`,
      'Write one command as a string, or as {argv: [...]}.',
    );
  }
}

/** The link is made and the unit starts, so the mistake would show only at the next boot. */
export function warnOfSystemTarget(collector: DiagnosticCollector, { scope, definition, place }: DesiredUnit): void {
  if (scope === 'system' || !definition?.text.includes('multi-user.target')) return;
  const wrong = parseUnitText(definition.text).assignments.find(
    ({ section, key, value }) => section === 'Install' && key === 'WantedBy' && value === 'multi-user.target',
  );
  if (wrong && !definition.text.includes('default.target'))
    collector.warn(
      place,
      "a user's manager has no multi-user.target, so this unit will not start with it",
      'Write WantedBy: default.target.',
    );
}

function bareWords(text: string): string[] {
  return rawWords(text).filter((word) => !/["']/.test(word));
}
