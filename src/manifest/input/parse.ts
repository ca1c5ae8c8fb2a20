import { Composer, type CST, type ErrorCode, Lexer, LineCounter, Parser } from 'yaml';
import type { SourceLocation } from '../../../reconciler/index.js';
import type { DiagnosticCollector } from '../collector.js';
import { LIMITS } from '../limits.js';
import type { Node } from '../node.js';
import { ODD_SPACE, ODD_SPACE_FAULT, TreeBuilder } from './tree.js';

type Explanation = [message: string, hint: string];

const QUOTE = 'Put the value in single quotes.';
const INDENT = 'Line it up with the keys beside it, and put a value that holds ": " in quotes.';
const UNIT_FILE: Explanation = [
  'this looks like a unit file, not YAML',
  'Name it in the source of an entry under units.',
];

// The parser's own messages quote the text, which may be a secret.
const EXPLANATIONS: Partial<Record<ErrorCode, Explanation>> = {
  TAB_AS_INDENT: ['YAML does not allow a tab as indentation', 'Indent with spaces.'],
  BAD_INDENT: ['this line is wrongly indented, or a bracket above it is not closed', INDENT],
  BAD_DQ_ESCAPE: ['YAML does not know this backslash escape', 'Use single quotes, in which a backslash is plain text.'],
  BAD_SCALAR_START: ['a YAML value cannot start with this character', QUOTE],
  BLOCK_AS_IMPLICIT_KEY: ['a value holds ": ", or the next line is indented too far', INDENT],
  MULTILINE_IMPLICIT_KEY: ['this line is not "key: value", or the next one is indented too far', INDENT],
  MISSING_CHAR: [
    'a closing quote or bracket, a comma, a colon or a space is missing',
    'Check this line and the one above it.',
  ],
};

/** The documents of a YAML file. One that does not parse is an `invalid` node. */
export function parseYaml(
  collector: DiagnosticCollector,
  text: string,
  file: string,
  budget: { aliased: number },
): Node[] {
  if (hasTooManyTokens(text)) {
    collector.error(
      undefined,
      `${file} is over the limit of ${LIMITS.tokens} YAML tokens`,
      'Split it into several files.',
    );
    return [{ kind: 'invalid' }];
  }
  const lines = new LineCounter();
  const placeAt = (offset: number): SourceLocation => {
    const { line, col } = lines.linePos(Math.min(offset, text.length - 1));
    return { file, line, column: col };
  };
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  // The failsafe schema keeps every scalar as text. The parser's search for duplicate keys is quadratic.
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
  const documents: Node[] = [];
  try {
    for (const { errors, contents } of composer.compose(tokens(parser, text))) {
      // Later errors mostly follow from the first.
      const [error] = errors.sort((first, second) => first.pos[0] - second.pos[0]);
      if (error) {
        const place = placeAt(error.pos[0]);
        const line = text.slice(lines.lineStarts[place.line - 1], lines.lineStarts[place.line]);
        collector.error(place, ...(looksLikeUnitFile(text) ? UNIT_FILE : explain(error.code, line)));
      }
      documents.push(error ? { kind: 'invalid' } : new TreeBuilder(collector, text, placeAt, budget).build(contents));
    }
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    collector.error(placeAt(parser.offset), `this is nested over ${LIMITS.nesting} levels deep`, 'Check the brackets.');
    documents.push({ kind: 'invalid' });
  }
  return documents;
}

// Counting keeps nothing in memory, while parsing keeps some 300 bytes for each token.
function hasTooManyTokens(text: string): boolean {
  if (text.length * 2 < LIMITS.tokens) return false;
  const lexemes = new Lexer().lex(text);
  for (let count = 0; count <= LIMITS.tokens; count += 1) if (lexemes.next().done) return false;
  return true;
}

function* tokens(parser: Parser, text: string): Generator<CST.Token> {
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > LIMITS.nesting + 2) throw new RangeError('nested too deep');
  }
  yield* parser.end();
}

function explain(code: ErrorCode, line: string): Explanation {
  if (/^ *\t/.test(line)) code = 'TAB_AS_INDENT';
  else if (ODD_SPACE.test(line)) return ODD_SPACE_FAULT;
  else if (/^(<{7}|={7}|>{7})/.test(line)) return ['this is a merge conflict marker', 'Finish the merge.'];
  else if (line.startsWith('```')) return ['this is a Markdown code fence', 'Remove it, and the one that closes it.'];
  else if (hasBareExpressionInBrackets(line))
    return ['inside braces or brackets, YAML takes the braces of ${{ }} for its own', 'Put the whole value in quotes.'];
  return (
    EXPLANATIONS[code] ?? [
      'this is not valid YAML',
      'Check the indentation, and put a value that starts with punctuation in single quotes.',
    ]
  );
}

function looksLikeUnitFile(text: string): boolean {
  return /^\[[A-Z]\w+\] *$/.test(/^[^#;\n].*/m.exec(text)?.[0] ?? '');
}

function hasBareExpressionInBrackets(line: string): boolean {
  const bare = line.replace(/"[^"]*"|'[^']*'/g, '');
  const start = bare.indexOf('${{');
  return start !== -1 && (/[[{]/.test(bare.slice(0, start)) || bare.trimEnd().endsWith(','));
}
