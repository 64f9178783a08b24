import type { Brick } from "./brick.ts";
import { SQL_STORE } from "./stores/sql-store.ts";
import { TS_STORE } from "./stores/ts-store.ts";
import { mqttBrick } from "./mqtt/mqtt.ts";
import { WEB_UI } from "./web-ui/web-ui.ts";
import { MODEL_BRICKS } from "./models/faces.ts";

/** The bricks that brezza has for TypeScript apps. */
export const PROVIDED: readonly Brick[] = [
  //
  SQL_STORE,
  TS_STORE,
  mqttBrick,
  WEB_UI,
  ...MODEL_BRICKS,
];
