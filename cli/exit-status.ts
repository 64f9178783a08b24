export const ExitStatus = {
  /** Also when stopped on request. */
  done: 0,
  /** An app ended `failed`, or a check failed. */
  failed: 1,
  badInput: 2,
} as const;
