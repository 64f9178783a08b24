/** What the runtime and its picture worker say to each other. */
import type { Placement } from "../input/placement.ts";
import type { ModelInfo } from "../model.ts";
import type { PictureSource } from "./source.ts";

export interface FitRequest {
  readonly source: PictureSource;
  readonly target: NonNullable<ModelInfo["picture"]>;
}

export interface Fitted {
  readonly values: Float32Array;
  readonly placement: Placement;
}

export type FitReply = Fitted | { readonly error: string };
