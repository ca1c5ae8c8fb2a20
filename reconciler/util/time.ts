/** As `Date.toISOString`, which first loads the local time zone: that takes longer than planning a hundred units. */
export function isoTime(milliseconds: number): string {
  const date = new Date(milliseconds);
  const pad = (number: number, digits = 2): string => String(number).padStart(digits, '0');
  const day = [pad(date.getUTCFullYear(), 4), pad(date.getUTCMonth() + 1), pad(date.getUTCDate())].join('-');
  const clock = [date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds()].map((part) => pad(part)).join(':');
  return `${day}T${clock}.${pad(date.getUTCMilliseconds(), 3)}Z`;
}
