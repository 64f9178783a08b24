/** Text from apps and files, made safe for a terminal: control characters are shown, not obeyed. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n\t]/gu,
    (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

export function oneLine(text: string): string {
  return printable(text).replace(/\s+/g, " ").trim();
}

/** For the first column of a line: milliseconds, as seconds. */
export function seconds(millis: number): string {
  return (millis / 1000).toFixed(3).padStart(9);
}

/** Columns padded to their widest cell. Each cell is made one safe line. */
export function table(cells: readonly (readonly unknown[])[]): string {
  const rows = cells.map((row) => row.map((cell) => oneLine(String(cell ?? ""))));
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries())
      widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  const lines = rows.map((row) =>
    row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  "),
  );
  return lines.map((line) => `${line.trimEnd()}\n`).join("");
}
