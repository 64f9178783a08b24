/** What the script of a WebAssembly export offers once it has started. */
import type { Box, ModelInfo } from "../model.ts";
import type { Message } from "./protocol.ts";

/** An object in the module's memory, which no collector frees. */
export interface Handle {
  delete?(): void;
}

export interface Vector<Item> extends Handle {
  size(): number;
  get(index: number): Item;
}

export type Item = Handle & Box & { readonly object_id: number };

/** Those of 2020 are no vector, but have one. */
export interface Result extends Handle, Partial<Vector<Item>> {
  readonly classification: Vector<Item>;
  readonly result: number;
  readonly anomaly: number;
  readonly visual_ad_max?: number;
  readonly visual_ad_mean?: number;
  readonly freeform?: List<List<number>>;
  visual_ad_grid_cells_size?(): number;
  visual_ad_grid_cells_get(index: number): Item;
  object_tracking_size?(): number;
  object_tracking_get(index: number): Item;
}

export type List<Item> = Vector<Item> | ArrayLike<Item>;

/** Exports of 2021 have only `sensor`, `frequency`, `frame_sample_count` and `input_*` sizes. */
export interface Properties {
  readonly sensor: number;
  readonly frequency: number;
  readonly frame_sample_count?: number;
  readonly input_width?: number;
  readonly input_height?: number;
  readonly input_features_count?: number;
  readonly axis_count?: number;
  readonly slice_size?: number;
  readonly use_continuous_mode?: boolean;
  readonly labels?: List<string>;
  readonly model_type?: ModelInfo["type"];
  readonly has_anomaly?: boolean | number;
  readonly has_visual_anomaly_detection?: boolean;
  readonly has_object_tracking?: boolean;
  readonly image_input_width?: number;
  readonly image_input_height?: number;
  readonly image_channel_count?: number;
  readonly image_resize_mode?: string;
  readonly thresholds?: List<Message>;
}

/** The optional parts came after 2021. */
export interface Glue {
  readonly HEAPU8: Uint8Array;
  _malloc(bytes: number): number;
  _free(pointer: number): void;
  init?(): number | undefined;
  get_properties(): Properties;
  get_project?(): { id: number; owner: string; name: string; deploy_version: number };
  run_classifier(pointer: number, count: number, debug: boolean): Result;
  run_classifier_continuous?(
    pointer: number,
    count: number,
    debug: boolean,
    calibrate: boolean,
  ): Result;
  set_threshold?(setting: Message): { readonly success: boolean; readonly error?: string };
}

export function itemsOf<Item>(list: List<Item> | undefined): Item[] {
  if (list === undefined || !("size" in list)) return Array.from(list ?? []);
  const items = Array.from({ length: list.size() }, (_, index) => list.get(index));
  list.delete?.();
  return items;
}
