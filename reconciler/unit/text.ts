/** One `Key=value` of a unit file. A unit is an ordered list of these. */
export interface Assignment {
  section: string;
  key: string;
  value: string;
  /** Where it starts, from 1. */
  line: number;
}

export interface ParsedUnit {
  assignments: Assignment[];
  sections: { name: string; line: number }[];
  /** Lines that systemd would pass over with a warning. */
  faults: { line: number; message: string }[];
}

// systemd also ends a line at a lone CR or a NUL, and takes one of each, with the NUL last, for a single line end.
const LINE_END = /(?:\r\n?|\n\r?)\0?|\0/;

/** Reads unit-file text as systemd.syntax(7) describes it. */
export function parseUnitText(text: string): ParsedUnit {
  const parsed: ParsedUnit = { assignments: [], sections: [], faults: [] };
  let section: string | undefined;
  forEachLogicalLine(text, (content, line) => {
    const equals = content.indexOf('=');
    if (content.startsWith('[')) {
      if (content.endsWith(']')) parsed.sections.push({ name: (section = content.slice(1, -1)), line });
      else parsed.faults.push({ line, message: 'this section header has no closing bracket' });
    } else if (section === undefined) {
      parsed.faults.push({ line, message: 'this line comes before any section' });
    } else if (equals < 1) {
      parsed.faults.push({ line, message: 'expected Key=value' });
    } else {
      const key = trimBlanks(content.slice(0, equals));
      parsed.assignments.push({ section, key, value: trimBlanks(content.slice(equals + 1)), line });
    }
  });
  return parsed;
}

/** An odd number of backslashes at the end joins the next line on; an even number is escaped backslashes. */
export function endsInContinuation(line: string): boolean {
  let count = 0;
  while (line[line.length - 1 - count] === '\\') count += 1;
  return count % 2 === 1;
}

/** Trims what systemd counts as white space. `String.trim` would take no-break spaces too. */
export function trimBlanks(text: string): string {
  if (text.trim() === text) return text;
  let [start, end] = [0, text.length];
  while (start < end && isBlank(text[start])) start += 1;
  while (end > start && isBlank(text[end - 1])) end -= 1;
  return text.slice(start, end);
}

export function isBlank(character: string | undefined): boolean {
  return character === ' ' || character === '\t' || character === '\n' || character === '\r';
}

/** `take` gets each line that is not empty, trimmed and with its continuations, and the number at which it starts. */
function forEachLogicalLine(text: string, take: (content: string, line: number) => void): void {
  // systemd drops one byte-order mark, from the start of any line.
  let hasMark = text.includes('\uFEFF');
  let open = '';
  let start = 0;
  const close = (): void => {
    const content = trimBlanks(open);
    if (content) take(content, start);
    open = '';
  };
  text.split(LINE_END).forEach((whole, index) => {
    const isMarked = hasMark && whole.startsWith('\uFEFF');
    if (isMarked) hasMark = false;
    const raw = isMarked ? whole.slice(1) : whole;
    // A comment is dropped even in the middle of a continued line, and never continues itself.
    if (/^[ \t]*[#;]/.test(raw)) return;
    if (open === '') start = index + 1;
    const continues = endsInContinuation(raw);
    open += continues ? `${raw.slice(0, -1)} ` : raw;
    if (!continues) close();
  });
  close();
}
