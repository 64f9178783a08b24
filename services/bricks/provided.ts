import type { Brick } from "./brick.ts";
import { MODEL_BRICKS } from "./models/faces.ts";
import { MQTT } from "./mqtt/mqtt.ts";
import { SQL_STORE } from "./stores/sql-store.ts";
import { TS_STORE } from "./stores/ts-store.ts";
import { WEB_UI } from "./web-ui/web-ui.ts";

/** The bricks that brezza has for TypeScript apps. */
export const PROVIDED_BRICKS: readonly Brick[] = [
  SQL_STORE,
  TS_STORE,
  MQTT,
  WEB_UI,
  ...MODEL_BRICKS,
];
