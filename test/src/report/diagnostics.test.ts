import { expect, test } from 'vitest';
import { annotationLines, inert } from '../../../src/report/annotations.js';
import { diagnosticLines } from '../../../src/report/diagnostics.js';
import { PLAIN } from '../../../src/report/style.js';

const at = (file: string) => ({ file, line: 12, column: 7 });

test.for([
  [
    {
      severity: 'error',
      message: '"Usr" is no directive',
      place: at('m.yaml'),
      excerpt: '  Usr: x',
      hint: 'Did you mean User?',
    },
    ['m.yaml:12:7: error: "Usr" is no directive', '  12 |   Usr: x', '  hint: Did you mean User?'],
    ['::error file=m.yaml,line=12,col=7::"Usr" is no directive%0ADid you mean User?'],
  ],
  [
    { severity: 'warning', message: 'one\ntwo', detail: ['- a', '+ b'] },
    ['warning: one', '  two', '    - a', '    + b'],
    ['::warning::one%0Atwo'],
  ],
  [{ severity: 'note', message: 'pending' }, ['note: pending'], []],
  [
    { severity: 'error', message: '100%0A\r\x1b', place: at('a,b::c\n') },
    ['a,b::c\\n:12:7: error: 100%0A\\u{d}\\u{1b}'],
    ['::error file=a%2Cb%3A%3Ac%0A,line=12,col=7::100%250A\\u{d}\\u{1b}'],
  ],
  [
    { severity: 'error', message: 'far', place: at('/elsewhere/m.yaml') },
    ['/elsewhere/m.yaml:12:7: error: far'],
    ['::error::far'],
  ],
] as const)('a problem as text and as an annotation, case %#', ([diagnostic, text, annotations]) => {
  expect(diagnosticLines([diagnostic], PLAIN)).toEqual(text);
  expect(annotationLines([diagnostic], '.')).toEqual(annotations);
});

test.for(['  ::add-mask::a', 'a ##[error]b', 'a\n::error::b'])('GitHub Actions is told not to obey %j', (line) => {
  const [stop, same, resume] = inert([line]);
  expect([same, resume]).toEqual([line, `::${stop.replace('::stop-commands::', '')}::`]);
  expect(inert([line])[0]).not.toBe(stop);
  expect(inert(['ListenStream=[::1]:80'])).toHaveLength(1);
});
