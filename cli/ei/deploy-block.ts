import { deployBlock } from "../../services/impulse/tools/deploy-block.ts";
import type { WithCommon } from "../commands.ts";
import { print } from "../print.ts";
import { oneLine } from "../text.ts";

export function deploy(metadata: string, settings: WithCommon): void {
  const deployed = deployBlock(metadata);
  print(settings, deployed, `${oneLine(`Wrote ${deployed.zip}, with ${deployed.model}.`)}\n`);
}
