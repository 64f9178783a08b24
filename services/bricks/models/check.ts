/** What can be known of a model brick without starting its model. */
import { messageOf } from "../../files/input-error.ts";
import { requireFfmpeg } from "./media/ffmpeg.ts";
import { picturesOf } from "./media/frames.ts";
import { isWav } from "./media/sound.ts";
import { soundSource, videoSource } from "./media/source.ts";
import { findModel, type ModelSetup } from "./paths.ts";

async function checkMedia(setup: ModelSetup): Promise<void> {
  const { id, variables } = setup;
  if (id.startsWith("arduino:video_")) {
    const source = videoSource(setup);
    if ((await picturesOf(source)) === undefined) requireFfmpeg(source.name);
  } else if (id === "arduino:keyword_spotting" || variables.AUDIO_DEVICE) {
    const source = soundSource(setup);
    if (!(await isWav(source))) requireFfmpeg(source.name);
  }
}

export async function problemsOf(setup: ModelSetup): Promise<string[]> {
  const checks = await Promise.allSettled([
    Promise.resolve(setup).then(findModel),
    checkMedia(setup),
  ]);
  return checks.flatMap((check) => (check.status === "rejected" ? [messageOf(check.reason)] : []));
}
