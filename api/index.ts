/** `brezza`: what an app imports. */
export { sketch } from "../boards/sim/sketch.ts";
export { type Adc, type AdcChannel, type AdcEvent, adc } from "../drivers/adc.ts";
export { DriverError } from "../drivers/errors.ts";
export { gpio, type Pin } from "../drivers/gpio.ts";
export { type LedColor, led } from "../drivers/led.ts";
export { matrix } from "../drivers/matrix.ts";
export { type Edge, LineErrorFlag } from "../drivers/ports.ts";
export { type PpiChannel, type PpiEvent, type PpiTask, ppi } from "../drivers/ppi.ts";
export type { SaadcChannel } from "../drivers/saadc/channel.ts";
export { type Saadc, type SaadcEvent, saadc } from "../drivers/saadc/saadc.ts";
export { type Gps, gps } from "../drivers/sensors/gps.ts";
export { type Climate, hs300x } from "../drivers/sensors/hs300x.ts";
export { type Lsm6dsox, lsm6dsox, type Motion } from "../drivers/sensors/lsm6dsox.ts";
export { mcp3008 } from "../drivers/sensors/mcp3008.ts";
export type { Fix } from "../drivers/sensors/nmea.ts";
export { type Spim, type SpimEvent, type SpimTransfer, spim } from "../drivers/spim.ts";
export { type Twi, type TwiEvent, type TwiTransfer, twi } from "../drivers/twi.ts";
export { type UartAsync, type UartAsyncEvent, uartAsync } from "../drivers/uart/uart-async.ts";
export { type Uarte, type UarteEvent, uarte } from "../drivers/uart/uarte.ts";
export { KernelError } from "../kernel/errors.ts";
export { PipeError } from "../kernel/pipe.ts";
export { PollError } from "../kernel/poll.ts";
export type { Body, Routine } from "../kernel/routine.ts";
export { type EventHandle, event } from "../kernel/syscall/event.ts";
export { type Fifo, fifo } from "../kernel/syscall/fifo.ts";
export { type Heap, heap } from "../kernel/syscall/heap.ts";
export { irq } from "../kernel/syscall/irq.ts";
export { log } from "../kernel/syscall/log.ts";
export { type Msgq, type MsgqAttrs, msgq } from "../kernel/syscall/msgq.ts";
export { type Mutex, mutex } from "../kernel/syscall/mutex.ts";
export { object } from "../kernel/syscall/object.ts";
export type { Handle } from "../kernel/syscall/objects.ts";
export { type Pipe, pipe } from "../kernel/syscall/pipe.ts";
export { type PollSignal, type PollTarget, poll, pollSignal } from "../kernel/syscall/poll.ts";
export { sched } from "../kernel/syscall/sched.ts";
export { type Sem, sem } from "../kernel/syscall/semaphore.ts";
export type { ThreadHandle } from "../kernel/syscall/spawn.ts";
export { thread } from "../kernel/syscall/thread.ts";
export { busyWait, sleep, uptime } from "../kernel/syscall/time.ts";
export { type Timer, timer } from "../kernel/syscall/timer.ts";
export { type DelayableWork, type Work, work } from "../kernel/syscall/work.ts";
export { type TriggeredWork, workPoll } from "../kernel/syscall/work-poll.ts";
export { type WorkQueue, workQueue } from "../kernel/syscall/work-queue.ts";
export { type UserWork, type UserWorkQueue, workUser } from "../kernel/syscall/work-user.ts";
export { FOREVER, NO_WAIT, type Timeout } from "../kernel/timeout.ts";
export type { WorkTrigger } from "../kernel/triggered-work.ts";
export { PollState } from "../kernel/watch.ts";
export { WorkFlag } from "../kernel/work.ts";
export {
  audioClassification,
  imageClassification,
  keywordSpotting,
  motionDetection,
  objectDetection,
  vibrationAnomalyDetection,
  videoImageClassification,
  videoObjectDetection,
  visualAnomalyDetection,
} from "../services/bricks/models/faces.ts";
export type {
  Detection,
  Match,
  SoundMatch,
  VisualAnomalies,
} from "../services/bricks/models/types.ts";
export {
  type MqttMessage,
  type MqttPayload,
  type MqttStatus,
  mqtt,
} from "../services/bricks/mqtt/mqtt.ts";
export { MqttError } from "../services/bricks/mqtt/mqtt-error.ts";
export { type Sql, type SqlValue, sql } from "../services/bricks/stores/sql.ts";
export {
  type SqlCondition,
  type SqlDatabase,
  type SqlRow,
  sqlStore,
} from "../services/bricks/stores/sql-store.ts";
export { StoreError } from "../services/bricks/stores/store-error.ts";
export {
  type Sample,
  type SampleQuery,
  type SampleValue,
  tsStore,
} from "../services/bricks/stores/ts-store.ts";
export { type ApiRequest, webUi } from "../services/bricks/web-ui/web-ui.ts";
export { bridge } from "../services/bridge/bridge.ts";
export { BridgeError } from "../services/bridge/bridge-error.ts";
export { type Method, method } from "../services/bridge/method.ts";
export { cpuLoad } from "../services/cpu-load/cpu-load.ts";
export type { AppLoad, ThreadLoad } from "../services/cpu-load/load.ts";
export { ei, type ModelStream } from "../services/impulse/ei.ts";
export type { Model } from "../services/impulse/loaded-model.ts";
export { type Box, ModelError } from "../services/impulse/model.ts";
export type { Prediction } from "../services/impulse/prediction.ts";
export { eiWrapper } from "../services/impulse/wrapper.ts";
export type { Flow, Sink } from "../services/pipeline/flow.ts";
export { type Pipeline, pipeline } from "../services/pipeline/pipeline.ts";
export type { StageStats } from "../services/pipeline/stage.ts";
export { type Live, properties } from "../services/properties/service/properties.ts";
export { float32 } from "../services/router/encode-value.ts";
export { app, onExit, wait } from "./app.ts";
