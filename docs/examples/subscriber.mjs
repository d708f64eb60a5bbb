// Print a plant's plans and late orders: what stands now, then everything new.
//
// npm install
// node subscriber.mjs redis://127.0.0.1:6479 main
import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "redis";

function handle({ type, data }) {
  // Other types are ignored, since new ones may be added.
  if (type === "dueline.schedule.updated.v1") {
    console.log([data.line, "plan", data.revision, ...data.sequence].join(" "));
  } else if (type === "dueline.tardiness.predicted.v1") {
    console.log(`${data.line} late ${data.order_id} ${data.tardiness_minutes}`);
  } else if (type === "dueline.tardiness.cleared.v1") {
    console.log(`${data.line} cleared ${data.order_id}`);
  }
}

const [url, plant] = process.argv.slice(2);
const out = `dueline:{${plant}}:out`;
const current = `dueline:{${plant}}:current`;
const client = createClient({ url, socket: { reconnectStrategy: 1000 } });
client.on("error", (error) => console.error(error.message));
await client.connect();

let position = "0-0";
for (;;) {
  try {
    // Once our entry is cut from the stream, later ones may be gone too: start afresh.
    if (position === "0-0" || !(await client.xRange(out, position, position)).length) {
      const snapshot = client.multi().hVals(current).xRevRange(out, "+", "-", { COUNT: 1 });
      const [standing, newest] = await snapshot.exec();
      position = newest[0]?.id ?? "0-0";
      const events = standing.map((text) => JSON.parse(text));
      events.sort((a, b) => a.type.localeCompare(b.type)).forEach(handle);
    }
    const reply = await client.xRead({ key: out, id: position }, { COUNT: 100, BLOCK: 1000 });
    for (const { id, message } of reply?.[0].messages ?? []) {
      handle(JSON.parse(message.event));
      position = id;
    }
  } catch (error) {
    console.error(error.message);
    await sleep(1000);
  }
}
