// Calls a Wearwise server with nothing but proto/:  npm install && node plan.js 127.0.0.1:50051
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import loader from "@grpc/proto-loader";

const definition = loader.loadSync("wearwise_api/v1/planner.proto", {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  keepCase: true,
  defaults: true,
});
const { PlannerService } = grpc.loadPackageDefinition(definition).wearwise_api.v1;
const planner = new PlannerService(process.argv[2] ?? "127.0.0.1:50051", grpc.credentials.createInsecure());

// Made-up figures.
const pump = {
  id: "pump",
  lifetime: { weibull: { shape: 2.5, scale: 200 } },
  costs: { preventive: { value: 1000 }, failure: { value: 5000 } },
};

// StreamPlan suits a plant of any size. Any call is safe to try again after UNAVAILABLE.
const deadline = Date.now() + 60_000;
try {
  for await (const reply of planner.StreamPlan({ plant: { time_unit: "day", assets: [pump] } }, { deadline })) {
    if (reply.asset) {
      const { id, policy, error } = reply.asset.plan;
      console.log(`${id}: ${error ?? policy.summary}`);
    } else if (reply.totals?.complete) {
      for (const { confidence, amount } of reply.totals.budget.years[0].quantiles) {
        console.log(`${100 * confidence}% sure: ${amount}`);
      }
    } else if (reply.totals) {
      throw new Error(reply.totals.warnings.join(" "));
    }
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  planner.close();
}
