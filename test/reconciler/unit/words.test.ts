import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rawWords, splitWords } from '../../../reconciler/unit/words.js';
import { joinEscaped } from '../../../src/manifest/render/insert.js';
import { commandLine, environmentWord } from '../../../src/manifest/render/literal.js';

const RUNS = { seed: 1, numRuns: 300 };
const awkward = fc.string({ unit: fc.constantFrom(...' \t\n\r\x01\x7f"\'\\$%;#=xus017é😀'), maxLength: 12 });
const undouble = (word, signs) => word.replace(signs, '$1');

test.for([
  [' a \t b ', ['a', 'b']],
  [`"a b" 'c "d"' e"f g"h`, ['a b', 'c "d"', 'ef gh']],
  [`"" ''`, ['', '']],
  [String.raw`\s\t\n\\\"\'`, [` \t\n\\"'`]],
  [String.raw`\x41\101\u00e9\U0001F600 \xc3\xa9`, ['AAé😀', 'é']],
  [String.raw`\q \xff \U00110000 \x4`, ['\\q', '\\xff', '\\U00110000', '\\x4']],
  ['%i $A a\u00a0b', ['%i', '$A', 'a\u00a0b']],
  ['"a b', ['a b']],
  ['a\\', ['a\\']],
])('splits %j', ([line, words]) => expect(splitWords(line)).toEqual(words));

test('any line splits, and the blanks between its words make no difference', () => {
  const property = fc.property(awkward, (line) => {
    expect(rawWords(rawWords(line).join(' \t'))).toEqual(rawWords(line));
    expect(splitWords(line)).toHaveLength(rawWords(line).length);
  });
  fc.assert(property, RUNS);
});

test('a rendered argv or variable is one line, and reads back as it was given', () => {
  const property = fc.property(fc.array(awkward), awkward, (words, value) => {
    const [command, variable] = [commandLine(['/a', ...words]), environmentWord('A', value)];
    expect(command + variable).not.toMatch(/\p{Cc}/u);
    expect(splitWords(command).map((word) => undouble(word, /([%$])\1/g))).toEqual(['/a', ...words]);
    expect(splitWords(variable).map((word) => undouble(word, /(%)%/g))).toEqual([`A=${value}`]);
  });
  fc.assert(property, RUNS);
});

test('what ${{ }} puts into a command stays inside its word, in any quotes', () => {
  const property = fc.property(awkward, fc.constantFrom('', '"', "'"), fc.constantFrom('', 'x'), (text, quote, pad) => {
    const pieces = [{ text: `/a ${quote}${pad}` }, { text, literal: true }, { text: `${pad}${quote} z` }];
    const words = splitWords(joinEscaped('Service', 'ExecStart', pieces, () => {}));
    expect(words.map((word) => undouble(word, /([%$])\1/g))).toEqual(['/a', pad + text + pad, 'z']);
  });
  fc.assert(property, RUNS);
});
