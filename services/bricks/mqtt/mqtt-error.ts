/** `ENOBUFS`: the outbox is full. `ENOSPC`: the disk is. */
export type MqttErrorCode = "EINVAL" | "E2BIG" | "ENOBUFS" | "ENOSPC" | "EIO" | "EBADMSG";

export class MqttError extends Error {
  readonly _tag = "MqttError";
  override readonly name = "MqttError";
  readonly code: MqttErrorCode;

  constructor(code: MqttErrorCode, detail: string) {
    super(`${code}: ${detail}`);
    this.code = code;
  }
}
