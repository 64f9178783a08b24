export function percent(load: number): string {
  return `${(load / 1000).toFixed(1)} %`;
}

export function megabytes(bytes: number): string {
  return `${Math.round(bytes / 2 ** 20)} MB`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** As `1:02:03`. */
export function clock(millis: number): string {
  return Math.floor(millis / 3_600_000) + new Date(millis).toISOString().slice(13, 19);
}
