/** What may stand at the cursor. */
export interface Offer {
  readonly words: readonly string[];
  /** `files` and `folders` are for the shell to find if no word fits. No space follows an `unfinished` word. */
  readonly kind: "words" | "unfinished" | "files" | "folders";
}

export const NOTHING: Offer = { words: [], kind: "words" };
