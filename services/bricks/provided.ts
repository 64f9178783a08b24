import type { Brick } from "./brick.ts";

/** The bricks that brezza has for TypeScript apps. */
export const PROVIDED: readonly Brick[] = [
  //
];
