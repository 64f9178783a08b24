import { record as recordSamples } from "../../api/sampling/record.ts";
import { DriverError } from "../../drivers/errors.ts";
import { Failure } from "../../services/files/failure.ts";
import { print } from "../print.ts";
import { Progress } from "../progress.ts";
import { oneLine } from "../text.ts";
import type { RecordSettings } from "./commands.ts";

export async function record(
  folder: string,
  label: string,
  settings: RecordSettings,
): Promise<void> {
  using progress = new Progress("recording");
  try {
    await recordSamples(folder, label, settings, {
      progress: progress.progress,
      saved: (sample) => {
        progress.clear();
        print(
          settings,
          sample,
          `${oneLine(sample.path)}: ${sample.frames} frames at ${sample.frequency} Hz\n`,
        );
      },
    });
  } catch (error) {
    if (!(error instanceof DriverError)) throw error;
    throw new Failure(
      error.code === "ANACK" ? `${error.detail}; is a Modulino Movement plugged in?` : error.detail,
    );
  }
}
