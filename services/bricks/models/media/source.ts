/** Where a brick's sound or frames come from. Each function throws an error that says what to do. */
import { existsSync, statSync } from "node:fs";
import { InputError } from "../../../files/input-error.ts";
import { ModelError } from "../../../impulse/model.ts";
import { findCameras, readKernelFile, type SystemRoots } from "../../definitions/devices.ts";
import { inApp, type ModelSetup } from "../paths.ts";

export interface Source {
  readonly kind: "file" | "folder" | "alsa" | "v4l2";
  /** An absolute path, or ALSA's name for a device. */
  readonly name: string;
}

/** Such as `default` or `plughw:CARD=Device,DEV=0`. */
const ALSA_NAME = /^\w[\w-]*(:.*)?$/;

export function isLive({ kind }: Source): boolean {
  return kind === "alsa" || kind === "v4l2";
}

export function fileSource(path: string): Source {
  if (!existsSync(path))
    throw new ModelError("ENOENT", `${path}: there is no such file; check the path`);
  const stats = statSync(path);
  if (!stats.isFile()) throw new InputError(path, "is no ordinary file; name a recording");
  if (stats.size === 0) throw new InputError(path, "is empty; record or copy it again");
  return { kind: "file", name: path };
}

/** One on USB comes first, because a board's own codec lists inputs that have no microphone. */
function findMicrophone({ proc = "/proc" }: SystemRoots): string | undefined {
  const streams = readKernelFile(proc, "asound/pcm").match(/^\d+-\d+:.* : capture \d/gm) ?? [];
  const stream = streams.find((line) => line.includes("USB")) ?? streams[0];
  return stream && `plughw:${stream.split(/[-:]/, 2).map(Number).join(",")}`;
}

export function soundSource({ folder, variables }: ModelSetup, roots: SystemRoots = {}): Source {
  const given = variables.AUDIO_DEVICE || findMicrophone(roots);
  if (given === undefined)
    throw new InputError("AUDIO_DEVICE", "there is no microphone; plug one in, or name a file");
  const path = inApp(folder, given);
  return ALSA_NAME.test(given) && !existsSync(path)
    ? { kind: "alsa", name: given }
    : fileSource(path);
}

export function videoSource({ folder, variables }: ModelSetup): Source {
  const given = variables.VIDEO_DEVICE || findCameras()[0];
  if (given === undefined)
    throw new InputError("VIDEO_DEVICE", "there is no camera; plug one in, or name a file");
  const name = inApp(folder, given);
  const stats = existsSync(name) ? statSync(name) : undefined;
  if (stats?.isCharacterDevice()) return { kind: "v4l2", name };
  return stats?.isDirectory() ? { kind: "folder", name } : fileSource(name);
}
