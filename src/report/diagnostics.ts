import type { Diagnostic } from '../../reconciler/index.js';
import { printable, type Style } from './style.js';

/** Each diagnostic as a compiler would show it: the place, the message, the line itself and the mend. */
export function diagnosticLines(diagnostics: readonly Diagnostic[], style: Style): string[] {
  const colours = { error: style.red, warning: style.yellow, note: style.cyan };
  return diagnostics.flatMap(({ severity, message, hint, place, excerpt, detail = [] }) => {
    const where = place ? `${printable(place.file)}:${place.line}:${place.column}: ` : '';
    const [first, ...more] = message.split('\n').map(printable);
    return [
      `${style.bold(where)}${colours[severity](severity)}: ${first}`,
      ...more.map((line) => `  ${line}`),
      ...(place && excerpt !== undefined ? [`  ${style.dim(`${place.line} |`)} ${printable(excerpt)}`] : []),
      ...detail.map((line) => `    ${printable(line)}`),
      ...(hint ? [`  ${style.dim('hint:')} ${printable(hint)}`] : []),
    ];
  });
}
