/** `brezza/testing`: tap tests that run apps on a board, simulated or real. */

export type { Board } from "./testing/board-api.ts";
export type { BoardEvent } from "./testing/events.ts";
export { onBoard } from "./testing/on-board.ts";
