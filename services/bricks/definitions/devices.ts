/** Finds cameras and sound devices by what the kernel publishes, and opens none. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { DeviceKind } from "./definition.ts";

export interface SystemRoots {
  /** Default: `/sys`. */
  readonly sys?: string | undefined;
  /** Default: `/proc`. */
  readonly proc?: string | undefined;
}

/** The variable that picks each kind of device, or a file in its place. */
export const DEVICE_VARIABLES: Readonly<Record<DeviceKind, string>> = {
  camera: "VIDEO_DEVICE",
  microphone: "AUDIO_DEVICE",
  speaker: "AUDIO_DEVICE",
};

/** The video codecs and image processors of the UNO Q and the Raspberry Pi. */
const NO_CAMERA = /venus|codec|[de][en]coder|bcm2835-isp|pispbe|rpivid|hevc-dec/i;

/** Empty where the kernel has no such file. */
export function readKernelFile(...path: string[]): string {
  try {
    return readFileSync(join(...path), "utf8").trim();
  } catch {
    return "";
  }
}

/** Such as `/dev/video2`, the lowest first. */
export function findCameras({ sys = "/sys" }: SystemRoots = {}): string[] {
  const folder = join(sys, "class/video4linux");
  const isCamera = (node: string): boolean =>
    /^video\d+$/.test(node) &&
    !NO_CAMERA.test(readKernelFile(folder, node, "name")) &&
    // A USB camera's second node carries metadata.
    Number(readKernelFile(folder, node, "index")) === 0;
  try {
    const numbers = readdirSync(folder)
      .filter(isCamera)
      .map((node) => Number(node.slice("video".length)));
    return numbers.sort((a, b) => a - b).map((number) => `/dev/video${number}`);
  } catch {
    return [];
  }
}

export function hasDevice(kind: DeviceKind, roots: SystemRoots = {}): boolean {
  if (kind === "camera") return findCameras(roots).length > 0;
  const stream = kind === "microphone" ? / : capture \d/ : / : playback \d/;
  return stream.test(readKernelFile(roots.proc ?? "/proc", "asound/pcm"));
}
