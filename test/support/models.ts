import { CpuAccounts } from "../../services/cpu-load/accounts.ts";
import { ModelService } from "../../services/impulse/service.ts";
import { Probe } from "../../services/probe/probe.ts";
import { Supervisor } from "../../services/supervisor/supervisor.ts";
import { type Options, onKernel } from "./kernel.ts";

/** Runs the body as a thread that may use the `ei` service. Its models end with it. */
export function withModels(body: Parameters<typeof onKernel>[0], options: Options = {}) {
  return onKernel(body, {
    ...options,
    prepare: (kernel) => {
      const supervisor = new Supervisor(kernel, () => {});
      const service = new ModelService({
        kernel,
        supervisor,
        accounts: new CpuAccounts(kernel),
        probe: new Probe(kernel.clock),
      });
      kernel.publish(service.recordFor("."));
    },
  });
}
