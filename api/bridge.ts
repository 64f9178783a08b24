/** `brezza/bridge`: a Promise client of the router, for any Node program. */
export { BridgeError } from "../services/bridge/bridge-error.ts";
export { type Method, method } from "../services/bridge/method.ts";
export {
  type Bridge,
  type CallOptions,
  type ConnectOptions,
  connect,
} from "../services/bridge/promise-client.ts";
export { float32 } from "../services/router/encode-value.ts";
