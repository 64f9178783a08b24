import { deployBlock } from "../../services/impulse/tools/deploy-block.ts";
import type { WithCommon } from "../commands.ts";
import { print, warn } from "../print.ts";
import { oneLine } from "../text.ts";

export async function deploy(metadata: string, settings: WithCommon): Promise<void> {
  const deployed = await deployBlock(metadata);
  if (!deployed.runsOnBoard)
    warn(`${deployed.model} is not built for arm64, so the app will not run on an UNO Q`);
  print(settings, deployed, `${oneLine(`Wrote ${deployed.zip}, with ${deployed.model}.`)}\n`);
}
