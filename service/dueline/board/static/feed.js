// Follows a plant's changes. EventSource cannot send a token, or notice a silent network.
import { call } from "./api.js";

const SILENCE_MS = 8000; // The service speaks every 3 s.
const RETRY_MS = 1000;

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Returns the function that stops it. */
export function follow(plant, { onOpen, onEvent, onLost }) {
  let position, connection;
  let isStopped = false;
  // A browser has six connections to a host, and hidden tabs would use them up.
  const rest = () => document.hidden && connection?.abort();
  document.addEventListener("visibilitychange", rest);

  async function listen() {
    connection = new AbortController();
    let watchdog = setTimeout(() => connection.abort(), SILENCE_MS);
    try {
      const response = await call(`board/${encodeURIComponent(plant)}/changes`, position ? { after: position } : {}, { signal: connection.signal });
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      onOpen();
      for (let pending = "", chunk; !(chunk = await reader.read()).done; ) {
        clearTimeout(watchdog);
        watchdog = setTimeout(() => connection.abort(), SILENCE_MS);
        const messages = (pending + chunk.value).split("\n\n");
        pending = messages.pop();
        for (const line of messages.flatMap((message) => message.split("\n"))) {
          if (line.startsWith("id: ")) position = line.slice(4);
          if (line.startsWith("data: ")) onEvent(JSON.parse(line.slice(6)));
        }
      }
    } finally {
      clearTimeout(watchdog);
      connection.abort();
    }
  }

  (async () => {
    while (!isStopped) {
      const error = document.hidden ? null : await listen().catch((failure) => failure);
      if (error?.status === 410) position = null;
      else if (!isStopped && !document.hidden) onLost(error);
      await pause(RETRY_MS);
    }
  })();

  return () => {
    isStopped = true;
    connection?.abort();
    document.removeEventListener("visibilitychange", rest);
  };
}
