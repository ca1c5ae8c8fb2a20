import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseUnitText, trimBlanks } from '../../../reconciler/unit/text.js';

const RUNS = { seed: 1, numRuns: 300 };
const valuesOf = (text) => parseUnitText(text).assignments.map(({ key, value }) => `${key}=${value}`);

test('gives each assignment its section and the line that it starts on', () => {
  expect(parseUnitText('# c\n[Unit]\nA=1\\\n2\n\n[X-b]\n B = c=d \n').assignments).toEqual([
    { section: 'Unit', key: 'A', value: '1 2', line: 3 },
    { section: 'X-b', key: 'B', value: 'c=d', line: 7 },
  ]);
});

test.for([
  ['a comment inside a continued line is dropped', 'A=1\\\n # c\n; d\n2', ['A=1 2']],
  ['a comment never continues', '# c\\\nA=1', ['A=1']],
  ['a # after a value is part of it', 'A=1 # c', ['A=1 # c']],
  ['an empty line ends a continued one', 'A=1\\\n\nB=2', ['A=1', 'B=2']],
  ['the file may end in a continuation', 'A=1\\', ['A=1']],
  ['a doubled backslash continues nothing', 'A=1\\\\\nB=2', ['A=1\\\\', 'B=2']],
  ['nor does one before a space', 'A=1\\ \nB=2', ['A=1\\', 'B=2']],
  ['a lone CR or NUL ends a line', 'A=1\rB=2\0C=3', ['A=1', 'B=2', 'C=3']],
  ['LF, CR and NUL together are one line end', 'A=1\\\n\r\0b', ['A=1 b']],
  ['a no-break space and a form feed are text', 'A=\u00a0b\f', ['A=\u00a0b\f']],
  ['the first byte-order mark is dropped, on any line', '\uFEFFA=1\n\uFEFFB=2', ['A=1', '\uFEFFB=2']],
])('%s', ([, text, values]) => expect(valuesOf(`[Unit]\n${text}`)).toEqual(values));

test('reports the lines that systemd would pass over', () => {
  const { faults } = parseUnitText('A=1\n[Unit]\nstray\n=1\n[Service\n');
  expect(faults.map(({ line }) => line)).toEqual([1, 3, 4, 5]);
});

test('any text parses, and what it holds reads the same once written out again', () => {
  const part = fc.constantFrom(...'\n\r\0\\ \t#;=[]ab\u00a0', '\n[Unit]\n', '\nA=', '\\\n');
  const property = fc.property(fc.string({ unit: part, maxLength: 40, size: 'max' }), (text) => {
    const { assignments } = parseUnitText(`[Unit]\n${text}`);
    const again = assignments.map(({ section, key, value }) => `[${section}]\n${key}=${value} \n`).join('');
    const withoutLines = (list) => list.map((assignment) => ({ ...assignment, line: 0 }));
    // Only a continuation can put a comment sign at the start of a key.
    const writable = assignments.filter(({ key }) => !/^[#;]/.test(key));
    expect(withoutLines(parseUnitText(again).assignments)).toEqual(withoutLines(writable));
    for (const { value } of assignments) expect(value).toBe(trimBlanks(value));
  });
  fc.assert(property, RUNS);
});

test('line ends, blanks and comments never change what a file says', () => {
  const word = fc.stringMatching(/^[a-z#;=[\]"]{1,6}$/);
  const filler = fc.constantFrom('', ' \t', '# a=b\\', ' ; [c]');
  const lines = fc.array(fc.tuple(word, filler, fc.constantFrom('', ' ', '\t ')));
  const property = fc.property(lines, fc.constantFrom('\n', '\r\n', '\r'), (rows, end) => {
    const saved = rows.flatMap(([value, extra, pad]) => [extra, `${pad}A${pad}=${pad}${value}${pad}`]);
    expect(valuesOf(['\uFEFF[Unit]', ...saved].join(end))).toEqual(rows.map(([value]) => `A=${value}`));
  });
  fc.assert(property, RUNS);
});
