/** An engine, with what every user of one needs around it. Its user makes one call at a time. */
import { Continuous } from "./continuous.ts";
import type { Engine, EngineOptions } from "./engines/engine.ts";
import { openEngine } from "./engines/open.ts";
import { type Size, toOriginal } from "./input/placement.ts";
import { type Box, type Inference, ModelError } from "./model.ts";
import { PictureFitter } from "./pictures/fitter.ts";
import type { PictureSource } from "./pictures/source.ts";

export class RunningModel {
  readonly engine: Engine;
  readonly continuous: Continuous;
  readonly #fitter = new PictureFitter();

  static async open(path: string, options?: EngineOptions): Promise<RunningModel> {
    return new RunningModel(await openEngine(path, options));
  }

  private constructor(engine: Engine) {
    this.engine = engine;
    this.continuous = new Continuous(engine);
  }

  /** Its boxes are in the pixels of the picture as it was given. */
  async classifyPicture(source: PictureSource): Promise<Inference> {
    return (await this.examinePicture(source)).inference;
  }

  /** `classifyPicture`, and the size of the picture. */
  async examinePicture(source: PictureSource): Promise<{ inference: Inference; original: Size }> {
    const target = this.engine.info.picture;
    if (target === undefined) throw new ModelError("EINVAL", "this model takes no pictures");
    const { values, placement } = await this.#fitter.fit({ source, target });
    const inference = await this.engine.classify(values);
    const { boxes, tracked, visualAnomaly } = inference;
    const mapped = <Kind extends Box>(some: readonly Kind[]): Kind[] =>
      some.map((box) => toOriginal(box, placement));
    const inOriginal = {
      ...inference,
      ...(boxes && { boxes: mapped(boxes) }),
      ...(tracked && { tracked: mapped(tracked) }),
      ...(visualAnomaly && {
        visualAnomaly: { ...visualAnomaly, grid: mapped(visualAnomaly.grid) },
      }),
    };
    return { inference: inOriginal, original: placement.original };
  }

  async close(): Promise<void> {
    await Promise.all([this.engine.close(), this.#fitter.close()]);
  }
}
