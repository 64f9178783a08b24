/** `brezza`: what an app imports. */
export { type Sketch, sketch } from "../boards/sim/sketch.ts";
export { DriverError } from "../drivers/errors.ts";
export { type LedColor, led } from "../drivers/led.ts";
export { type Climate, hs300x } from "../drivers/sensors/hs300x.ts";
export { type Twi, type TwiTransfer, twi } from "../drivers/twi.ts";
export { KernelError } from "../kernel/errors.ts";
export type { Body, Routine } from "../kernel/routine.ts";
export { log } from "../kernel/syscall/log.ts";
export { type Msgq, msgq } from "../kernel/syscall/msgq.ts";
export { type ThreadHandle, thread } from "../kernel/syscall/thread.ts";
export { sleep, uptime } from "../kernel/syscall/time.ts";
export { FOREVER, NO_WAIT, type Timeout } from "../kernel/timeout.ts";
export { bridge } from "../services/bridge/bridge.ts";
export { BridgeError } from "../services/bridge/bridge-error.ts";
export { app, onExit, wait } from "./app.ts";
