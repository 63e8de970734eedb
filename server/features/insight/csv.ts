/** Without it, Excel reads UTF-8 in the system's code page. pandas passes over it. */
const BYTE_ORDER_MARK = '\ufeff';

export const csvHeader = (fields: string[]): string => `${BYTE_ORDER_MARK}${fields.join()}\r\n`;

/** The records of lines of JSON, whose fields are in the header's order. */
export function csvRows(ndjson: string): string {
  let rows = '';
  for (const line of ndjson.split('\n'))
    if (line)
      rows += `${Object.values(JSON.parse(line) as object)
        .map(cellOf)
        .join()}\r\n`;
  return rows;
}

/** Most cells: ids, names, paths and times. */
const IS_PLAIN = /^[\w/][\w/.:-]*$/;

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. Where Excel splits at `;`, the quotes keep it one cell. */
function cellOf(value: unknown): string {
  if (value === null) return '';
  if (typeof value === 'string' && IS_PLAIN.test(value)) return value;
  const text =
    typeof value !== 'string'
      ? JSON.stringify(value)
      : /^(\s*[=+\-@＝＋－＠]|[\t\r])/.test(value)
        ? `'${value}`
        : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
