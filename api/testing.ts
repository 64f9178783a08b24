/** `brezza/testing`: tap tests that run apps on a board, simulated or real. */

export type { Board, StartOptions, TestOptions } from "./testing/board-api.ts";
export type { BoardEvent, Transfer } from "./testing/events.ts";
export { onBoard } from "./testing/on-board.ts";
